"""What put the bar out of tolerance, and so which alarms are raised and which merely follow."""
