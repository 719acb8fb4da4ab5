// No living worker holds the task. Leases run on the server's clock, so the workers' clocks need not agree.
NOT coalesce(task.leaseUntil > datetime.realtime(), false)
