"""Project schedules from other tools."""
