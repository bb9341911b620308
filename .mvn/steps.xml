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

  <!-- Builds for this machine, unless scripts/release has built for every platform already. -->
  <target name="native" unless="natives.folder">
    <property name="cmake.dir" location="${project.build.directory}/cmake"/>
    <property name="native.dir" location="${project.build.directory}/native"/>
    <exec executable="cmake" failifexecutionfails="false" resultproperty="cmake.status"
          outputproperty="cmake.version">
      <arg value="--version"/>
    </exec>
    <fail unless="cmake.status"
          message="Cannot build the native library: cmake is not on the PATH. Install CMake, make and a C compiler, or run scripts/demo, which installs them."/>
    <exec executable="cmake" failonerror="true">
      <arg value="--log-level=WARNING"/>
      <arg value="-S"/>
      <arg file="${basedir}"/>
      <arg value="-B"/>
      <arg file="${cmake.dir}"/>
      <arg value="-DCMAKE_LIBRARY_OUTPUT_DIRECTORY=${native.dir}"/>
      <arg value="-DCMAKE_INSTALL_LIBDIR=lib"/>
      <arg value="-DCMAKE_INSTALL_MESSAGE=NEVER"/>
      <arg value="-DCMAKE_RULE_MESSAGES=OFF"/>
      <arg value="-DSLUB_JNI=ON"/>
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
    <property name="natives.folder" location="${project.build.directory}/natives"/>
    <delete dir="${natives.folder}"/>
    <exec executable="cmake" failonerror="true">
      <arg value="--install"/>
      <arg file="${cmake.dir}"/>
      <arg value="--prefix"/>
      <arg file="${natives.folder}/linux-${arch}-${libc}"/>
    </exec>
  </target>

  <!-- natives.folder holds one CMake installation per platform. The jar takes the JNI library of
       each, and the NAR plugin the rest, in its own layout and by its own names. -->
  <target name="stage-natives">
    <exec executable="cmake" failonerror="true">
      <arg value="-DOUTPUT=${project.build.outputDirectory}/io/github/slub4j/internal/loader/version.txt"/>
      <arg value="-DVERSION=${project.version}"/>
      <arg value="-P"/>
      <arg file="${basedir}/cmake/fingerprint.cmake"/>
    </exec>
    <copy todir="${project.build.outputDirectory}/META-INF/native/slub4j" overwrite="true"
          preservelastmodified="true">
      <fileset dir="${natives.folder}" includes="*/lib/libslub_jni.so"/>
      <regexpmapper from="(.*)/lib/(.*)" to="\1/\2"/>
    </copy>

    <property name="nar" value="${project.build.directory}/nar/slub4j-${project.version}"/>
    <delete dir="${project.build.directory}/nar"/>
    <macrodef name="stage-nar">
      <attribute name="platform"/>
      <attribute name="aol"/>
      <sequential>
        <copy todir="${nar}-@{aol}-shared/lib/@{aol}/shared" flatten="true" overwrite="true"
              includeemptydirs="false">
          <fileset dir="${natives.folder}" includes="@{platform}/lib/*.so*"
                   excludes="**/libslub_jni.so **/*.so.*.*"/>
        </copy>
        <copy todir="${nar}-@{aol}-static/lib/@{aol}/static" flatten="true" overwrite="true"
              includeemptydirs="false">
          <fileset dir="${natives.folder}" includes="@{platform}/lib/*.a"/>
        </copy>
      </sequential>
    </macrodef>
    <copy file="${basedir}/src/main/c/include/slub.h" todir="${nar}-noarch/include"/>
    <stage-nar platform="linux-x86_64-gnu" aol="amd64-Linux-gpp"/>
    <stage-nar platform="linux-aarch64-gnu" aol="aarch64-Linux-gpp"/>
    <stage-nar platform="linux-x86_64-musl" aol="amd64-Linux-musl"/>
    <stage-nar platform="linux-aarch64-musl" aol="aarch64-Linux-musl"/>
  </target>

  <!-- The NAR plugin dates its entries by the clock, and orders them as the disk does. -->
  <target name="repack-nars">
    <macrodef name="repack">
      <attribute name="classifier"/>
      <sequential>
        <local name="file"/>
        <local name="built"/>
        <property name="file"
                  value="${project.build.directory}/slub4j-${project.version}-@{classifier}.nar"/>
        <available property="built" file="${file}"/>
        <zip if:set="built" destfile="${file}.part" modificationtime="01/01/2026 12:00 PM">
          <zipfileset src="${file}" filemode="644" dirmode="755"/>
        </zip>
        <move if:set="built" file="${file}.part" tofile="${file}" quiet="true"/>
      </sequential>
    </macrodef>
    <repack classifier="noarch"/>
    <repack classifier="amd64-Linux-gpp-shared"/>
    <repack classifier="amd64-Linux-gpp-static"/>
    <repack classifier="aarch64-Linux-gpp-shared"/>
    <repack classifier="aarch64-Linux-gpp-static"/>
    <repack classifier="amd64-Linux-musl-shared"/>
    <repack classifier="amd64-Linux-musl-static"/>
    <repack classifier="aarch64-Linux-musl-shared"/>
    <repack classifier="aarch64-Linux-musl-static"/>
  </target>

  <!-- The sources of all that is in the jar, laid out as the jar is. -->
  <target name="stage-sources">
    <property name="sources" location="${project.build.directory}/sources"/>
    <delete dir="${sources}"/>
    <copy todir="${sources}">
      <fileset dir="src/main/java"/>
      <fileset if:true="${ffm}" dir="src/main/foreign"/>
    </copy>
    <copy if:true="${ffm}" todir="${sources}/META-INF/versions/22">
      <fileset dir="src/main/java22"/>
    </copy>
    <copy todir="${sources}/META-INF">
      <fileset file="LICENSE"/>
      <fileset dir="src/main" includes="c/**"/>
    </copy>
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
