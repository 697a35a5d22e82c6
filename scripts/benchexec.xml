<?xml version="1.0"?>
<!-- benchexec_tasks.py copies this beside the tasks that it writes. -->
<benchmark tool="scripts.benchexec_tool" timelimit="60 s" memlimit="4 GB" cpuCores="1">
  <rundefinition name="auto"><option name="--encoding">auto</option></rundefinition>
  <rundefinition name="native"><option name="--encoding">native</option></rundefinition>
  <rundefinition name="eager"><option name="--encoding">eager</option></rundefinition>
  <rundefinition name="lazy"><option name="--encoding">lazy</option></rundefinition>
  <rundefinition name="ilp"><option name="--encoding">ilp</option></rundefinition>
  <rundefinition name="sat"><option name="--encoding">sat</option></rundefinition>

  <tasks name="suite">
    <include>tasks/*.yml</include>
    <propertyfile>verdict.prp</propertyfile>
  </tasks>

  <columns>
    <column title="method">method</column>
    <column title="solver calls">solver_calls</column>
    <column title="solver seconds">solver_seconds</column>
  </columns>
</benchmark>
