"""Every chart, of the report and of the studies: SVG marks, and one style sheet for their look."""
