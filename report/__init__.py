"""Results for people: figures, HTML pages and words. Read display.py first."""
