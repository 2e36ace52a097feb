"""KUKA KRL and ABB RAPID."""
