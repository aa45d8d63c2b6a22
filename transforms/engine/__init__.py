"""The loop over a portfolio: frames in, frames out."""
