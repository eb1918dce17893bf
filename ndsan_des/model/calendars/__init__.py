"""Dates, calendars of working hours, and a model's clock, which ties its times to them."""
