"""What all commands' reports share: the page, the plots and the terminal's tables."""
