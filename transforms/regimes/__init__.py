"""The law of profit participation: a module per country, used through `law`."""
