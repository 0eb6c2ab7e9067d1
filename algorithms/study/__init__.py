"""Research statistics over many recordings or trials."""
