"""Certificates, accounts and logins."""
