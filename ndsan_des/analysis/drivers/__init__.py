"""What most influences completion time: screened cheaply, and then measured by reruns."""
