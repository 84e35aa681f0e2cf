"""Panel's widgets in the page's style, and the few components that Panel has no widget for."""
