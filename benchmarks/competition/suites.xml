<?xml version="1.0"?>
<!-- The suites that scripts/find-suites writes: with every method, and with the paper's operator alone. -->
<benchmark tool="benchmarks.competition.blact" timelimit="60 s" memlimit="4 GB" cpuCores="1">
  <option name="--witness">witness.yml</option>
  <resultfiles>witness.yml</resultfiles>
  <columns>
    <column title="precondition">Precondition</column>
  </columns>

  <rundefinition name="all"/>
  <rundefinition name="linear">
    <option name="--methods">linear</option>
  </rundefinition>

  <tasks name="paper-termination">
    <includesfile>../../target/suites/paper/termination.set</includesfile>
    <propertyfile>../../target/suites/paper/termination.prp</propertyfile>
  </tasks>
  <tasks name="paper-recursive">
    <includesfile>../../target/suites/paper/recursive.set</includesfile>
    <propertyfile>../../target/suites/paper/termination.prp</propertyfile>
  </tasks>
  <tasks name="paper-polybench">
    <includesfile>../../target/suites/paper/polybench.set</includesfile>
    <propertyfile>../../target/suites/paper/termination.prp</propertyfile>
  </tasks>
  <tasks name="paper-linear">
    <includesfile>../../target/suites/paper/linear.set</includesfile>
    <propertyfile>../../target/suites/paper/termination.prp</propertyfile>
  </tasks>
  <tasks name="paper-nontermination">
    <includesfile>../../target/suites/paper/nontermination.set</includesfile>
    <propertyfile>../../target/suites/paper/termination.prp</propertyfile>
  </tasks>
  <tasks name="svcomp-heap">
    <includesfile>../../target/suites/svcomp/heap.set</includesfile>
    <propertyfile>../../target/suites/svcomp/termination.prp</propertyfile>
  </tasks>
  <tasks name="svcomp-bitwise">
    <includesfile>../../target/suites/svcomp/bitwise.set</includesfile>
    <propertyfile>../../target/suites/svcomp/termination.prp</propertyfile>
  </tasks>
  <tasks name="svcomp-nonlinear">
    <includesfile>../../target/suites/svcomp/nonlinear.set</includesfile>
    <propertyfile>../../target/suites/svcomp/termination.prp</propertyfile>
  </tasks>
  <tasks name="svcomp-uthash">
    <includesfile>../../target/suites/svcomp/uthash.set</includesfile>
    <propertyfile>../../target/suites/svcomp/termination.prp</propertyfile>
  </tasks>
  <tasks name="svcomp-drivers">
    <includesfile>../../target/suites/svcomp/drivers.set</includesfile>
    <propertyfile>../../target/suites/svcomp/termination.prp</propertyfile>
  </tasks>
  <tasks name="svcomp-systems">
    <includesfile>../../target/suites/svcomp/systems.set</includesfile>
    <propertyfile>../../target/suites/svcomp/termination.prp</propertyfile>
  </tasks>
</benchmark>
