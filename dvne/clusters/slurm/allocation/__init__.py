"""`dvne submit`: the driver and the workers share one allocation."""
