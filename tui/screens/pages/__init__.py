"""The seven pages. Each module names its page PAGE, and is imported when it is first turned to."""
