"""`neotrend study`: research analyses of many recordings. The server never imports this."""
