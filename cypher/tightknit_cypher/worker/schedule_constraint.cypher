CREATE CONSTRAINT tightknit_schedule_set IF NOT EXISTS FOR (task:TightknitSchedule) REQUIRE task.set IS UNIQUE
