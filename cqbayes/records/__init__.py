"""The record of a site, the rules that its series follow, and its hydrograph."""
