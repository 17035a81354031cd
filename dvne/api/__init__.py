"""The public functions, which `dvne` exports."""
