<?xml version="1.0" encoding="UTF-8"?>
<!-- The steps of the build that no Maven plugin describes. pom.xml runs them through Ant. -->
<project xmlns:if="ant:if" xmlns:unless="ant:unless">

  <!-- Maven recompiles when sources change, but not when the JDK or the linters do. -->
  <target name="drop-stale-classes">
    <property name="stamp" location="${project.build.directory}/compiled-with.txt"/>
    <property name="compiler" value="[${java.home} ${java.version}, linters ${linters}]"/>
    <condition property="fresh">
      <resourcecontains resource="${stamp}" substring="${compiler}"/>
    </condition>
    <delete unless:set="fresh" includeemptydirs="true" quiet="true">
      <fileset dir="${project.build.directory}"
               includes="classes/** test-classes/** maven-status/** *.jar"/>
    </delete>
    <echo unless:set="fresh" file="${stamp}" message="${compiler}"/>
    <echo unless:true="${ffm}" level="warning"
          message="JDK ${java.specification.version} builds a JNI-only jar. Build with JDK 22 or newer to add the faster FFM binding."/>
  </target>

  <available property="has.c" file="${basedir}/CMakeLists.txt"/>
  <target name="native" if="has.c">
    <property name="cmake.dir" location="${project.build.directory}/cmake"/>
    <property name="native.dir" location="${project.build.directory}/native"/>
    <exec executable="cmake" failifexecutionfails="false" resultproperty="cmake.status"
          outputproperty="cmake.version">
      <arg value="--version"/>
    </exec>
    <fail unless="cmake.status"
          message="Cannot build the native library: cmake is not on the PATH. Install CMake, make and a C compiler, or run scripts/demo, which installs them."/>
    <condition property="jni" value="ON" else="OFF">
      <available file="${basedir}/src/main/c/jni"/>
    </condition>
    <exec executable="cmake" failonerror="true">
      <arg value="--log-level=WARNING"/>
      <arg value="-S"/>
      <arg file="${basedir}"/>
      <arg value="-B"/>
      <arg file="${cmake.dir}"/>
      <arg value="-DCMAKE_LIBRARY_OUTPUT_DIRECTORY=${native.dir}"/>
      <arg value="-DCMAKE_RULE_MESSAGES=OFF"/>
      <arg value="-DSLUB_JNI=${jni}"/>
      <arg value="-DSLUB_JAVA_HOME=${java.home}"/>
      <arg value="-DSLUB_TESTS=OFF"/>
      <arg value="-DSLUB_WERROR=${linters}"/>
    </exec>
    <exec executable="getconf" outputproperty="cpus" failonerror="true">
      <arg value="_NPROCESSORS_ONLN"/>
    </exec>
    <exec executable="cmake" failonerror="true">
      <arg value="--build"/>
      <arg file="${cmake.dir}"/>
      <arg value="--parallel"/>
      <arg value="${cpus}"/>
    </exec>

    <condition property="arch" value="x86_64" else="${os.arch}">
      <os arch="amd64"/>
    </condition>
    <!-- The library itself tells which C library it needs: a host may have both installed. -->
    <condition property="libc" value="gnu" else="musl">
      <resourcecontains resource="${native.dir}/libslub_jni.so" substring="libc.so.6"/>
    </condition>
    <copy if:true="${jni}" file="${native.dir}/libslub_jni.so" granularity="0"
          todir="${project.build.outputDirectory}/META-INF/native/slub4j/linux-${arch}-${libc}"/>
  </target>

  <!-- An older JVM cannot even load these classes, so they cannot skip themselves. -->
  <target name="list-java22-tests">
    <pathconvert property="tests" pathsep="${line.separator}">
      <fileset dir="src/test/java22" includes="**/*Test.java" erroronmissingdir="false"/>
      <map from="${basedir}/src/test/java22/" to=""/>
    </pathconvert>
    <echo file="${project.build.directory}/java22-tests.txt" message="${tests}"/>
    <echo unless:true="${ffm}" unless:blank="${tests}" level="warning"
          message="Skipping the tests in src/test/java22: they need JDK 22 or newer."/>
  </target>
</project>
