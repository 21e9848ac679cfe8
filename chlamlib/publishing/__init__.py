"""Building the book, rerunning its chapters and writing reports: what the command line calls."""
