"""The sidebar and the toolbar: widgets that edit the state."""
