"""The bar loop, orders, costs and the account."""
