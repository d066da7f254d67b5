"""The live waiting list: its entries, their clocks, and the rules for changing them."""
