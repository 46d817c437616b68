"""A result on paper: the HTML report, its plots, and the exports."""
