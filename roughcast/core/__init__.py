"""What every layer needs: errors, checked settings, compilation and progress. All private."""
