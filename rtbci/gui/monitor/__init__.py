"""The page that shows a running source: its traces, decisions and alarms."""
