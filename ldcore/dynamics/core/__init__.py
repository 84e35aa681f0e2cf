"""What all the searches share: scales, Newton's method, shooting, stability and lines of states."""
