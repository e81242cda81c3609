"""The full AC model: Ipopt finds operating points, and a cone relaxation bounds what it may have missed."""
