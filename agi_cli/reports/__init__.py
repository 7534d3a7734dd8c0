"""What every HTML report is made of: the page, findings, figures and the diagram."""
