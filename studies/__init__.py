"""Study files, layout searches, campaigns, reports and the command line."""
