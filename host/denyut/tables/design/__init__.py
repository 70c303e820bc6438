"""Designs the tables that tune the core, and checks them once quantised."""
