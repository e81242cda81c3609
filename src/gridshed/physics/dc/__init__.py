"""The dc model: its linear programme, its prices, and the flows before the operator acts."""
