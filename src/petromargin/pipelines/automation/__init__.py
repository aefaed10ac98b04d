"""What runs unattended: the jobs, and the schedules and sensors that start them."""
