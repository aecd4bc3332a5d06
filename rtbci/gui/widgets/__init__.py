"""What all pages share: controls, plots, colours and sounds."""
