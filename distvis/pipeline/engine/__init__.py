"""What every workflow needs: settings, a workspace, shards, jobs and launching."""
