"""The work behind one page. All of it runs on threads, off the event loop."""
