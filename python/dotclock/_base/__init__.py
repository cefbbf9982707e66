"""What every layer needs: errors, files, numbers, their formatting, and the progress bar."""
