"""What the logger works out from its rows, so that reports are quick and outlive the bars."""
