"""Several nodes on one PostgreSQL: who is alive, what each has, and who takes over a bed."""
