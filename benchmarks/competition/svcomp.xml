<?xml version="1.0"?>
<!-- The parts of the termination category under the competition's limits, with sv-benchmarks beside the project. -->
<benchmark tool="benchmarks.competition.blact" timelimit="900 s" hardtimelimit="960 s" memlimit="15 GB" cpuCores="4">
  <option name="--witness">witness.yml</option>
  <resultfiles>witness.yml</resultfiles>
  <columns>
    <column title="precondition">Precondition</column>
  </columns>

  <rundefinition name="termination"/>

  <propertyfile>../../../sv-benchmarks/c/properties/termination.prp</propertyfile>

  <tasks name="BitVectors">
    <includesfile>../../../sv-benchmarks/c/BitVectors-Termination.set</includesfile>
  </tasks>
  <tasks name="ControlFlow">
    <includesfile>../../../sv-benchmarks/c/ControlFlow-Termination.set</includesfile>
  </tasks>
  <tasks name="Heap">
    <includesfile>../../../sv-benchmarks/c/Heap-Termination.set</includesfile>
  </tasks>
  <tasks name="Other">
    <includesfile>../../../sv-benchmarks/c/Arrays.set</includesfile>
    <includesfile>../../../sv-benchmarks/c/BitVectors.set</includesfile>
    <includesfile>../../../sv-benchmarks/c/ControlFlow.set</includesfile>
    <includesfile>../../../sv-benchmarks/c/ECA.set</includesfile>
    <includesfile>../../../sv-benchmarks/c/Floats.set</includesfile>
    <includesfile>../../../sv-benchmarks/c/Heap.set</includesfile>
    <includesfile>../../../sv-benchmarks/c/Loops.set</includesfile>
    <includesfile>../../../sv-benchmarks/c/ProductLines.set</includesfile>
    <includesfile>../../../sv-benchmarks/c/Recursive.set</includesfile>
    <includesfile>../../../sv-benchmarks/c/Sequentialized.set</includesfile>
  </tasks>
  <tasks name="DeviceDriversLinux64">
    <includesfile>../../../sv-benchmarks/c/SoftwareSystems-DeviceDriversLinux64.set</includesfile>
  </tasks>
  <tasks name="uthash">
    <includesfile>../../../sv-benchmarks/c/SoftwareSystems-uthash.set</includesfile>
  </tasks>
</benchmark>
