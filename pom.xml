<?xml version="1.0" encoding="UTF-8"?>
<!--
  mvn verify                    build, lint, and run the tests against the packaged jar
  mvn install                   also install the jar, sources, Javadoc and NARs for this machine
                                (-Dlint.skip -Dmaven.test.skip makes that quick)
  mvn verify -Dlint.skip        the same without linters, for quick loops; -Dtest=NAME picks tests
  mvn spotless:apply            format the Java sources
  mvn surefire:test             rerun the tests already built, on the JDK in JAVA_HOME;
                                -Dslub4j.binding=jni and other properties reach the tests
-->
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <groupId>io.github.slub4j</groupId>
  <artifactId>slub4j</artifactId>
  <version>0.3.0</version>
  <packaging>jar</packaging>

  <name>slub4j</name>
  <description>Linux's SLUB allocator in user space: off-heap memory for Java, with a C core.</description>
  <url>https://github.com/slub4j/slub4j</url>

  <licenses>
    <license>
      <name>Apache-2.0</name>
      <url>https://www.apache.org/licenses/LICENSE-2.0.txt</url>
    </license>
  </licenses>

  <developers>
    <developer>
      <name>The slub4j authors</name>
    </developer>
  </developers>

  <scm>
    <connection>scm:git:https://github.com/slub4j/slub4j.git</connection>
    <url>https://github.com/slub4j/slub4j</url>
  </scm>

  <properties>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <maven.compiler.release>17</maven.compiler.release>
    <!-- The date of every entry in every archive, so that a build can be reproduced. -->
    <project.build.outputTimestamp>2026-01-01T00:00:00Z</project.build.outputTimestamp>
    <!-- Another folder lets builds by two JDKs stand side by side. -->
    <build.folder>target</build.folder>
    <packaged.jar>${project.build.directory}/${project.build.finalName}.jar</packaged.jar>
    <!-- Runs that go on side by side each name their own. -->
    <test.reports>${project.build.directory}/surefire-reports</test.reports>
    <!-- The optimizing compiler takes a third of the tests' time, so only one run needs it. -->
    <test.jit>-XX:TieredStopAtLevel=4</test.jit>
    <arrow.version>19.0.0</arrow.version>
    <grpc.version>1.85.1</grpc.version>
    <netty.version>4.2.21.Final</netty.version>
    <old.netty.version>4.1.141.Final</old.netty.version>
    <!-- The last release that runs on JDK 17. Spotless wants a later one on later JDKs. -->
    <formatter.version>1.28.0</formatter.version>
    <!-- The profiles below turn these on. -->
    <ffm>false</ffm>
    <linters>OFF</linters>
  </properties>

  <!-- One Netty for us and for the frameworks. -->
  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>io.netty</groupId>
        <artifactId>netty-bom</artifactId>
        <version>${netty.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>org.jspecify</groupId>
      <artifactId>jspecify</artifactId>
      <version>1.0.1</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>net.java.dev.jna</groupId>
      <artifactId>jna-jpms</artifactId>
      <version>5.19.1</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-buffer</artifactId>
      <version>${netty.version}</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>org.apache.arrow</groupId>
      <artifactId>arrow-memory-core</artifactId>
      <version>${arrow.version}</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>io.micrometer</groupId>
      <artifactId>micrometer-core</artifactId>
      <version>1.18.0</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>com.github.ben-manes.caffeine</groupId>
      <artifactId>caffeine</artifactId>
      <version>3.3.1</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-codec-http</artifactId>
      <version>${netty.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-transport-native-epoll</artifactId>
      <version>${netty.version}</version>
      <classifier>linux-x86_64</classifier>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.arrow</groupId>
      <artifactId>arrow-vector</artifactId>
      <version>${arrow.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.arrow</groupId>
      <artifactId>arrow-memory-unsafe</artifactId>
      <version>${arrow.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.projectreactor.netty</groupId>
      <artifactId>reactor-netty-http</artifactId>
      <version>1.3.9</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>grpc-netty</artifactId>
      <version>${grpc.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>grpc-stub</artifactId>
      <version>${grpc.version}</version>
      <scope>test</scope>
    </dependency>
    <!-- These two only let the code in the manual compile. -->
    <dependency>
      <groupId>io.lettuce</groupId>
      <artifactId>lettuce-core</artifactId>
      <version>7.9.0.RELEASE</version>
      <scope>test</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.apache.arrow</groupId>
      <artifactId>flight-core</artifactId>
      <version>${arrow.version}</version>
      <scope>test</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <version>5.14.5</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.google.guava</groupId>
      <artifactId>guava-testlib</artifactId>
      <version>33.8.0-jre</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.springframework</groupId>
      <artifactId>spring-context</artifactId>
      <version>7.1.0</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.ow2.asm</groupId>
      <artifactId>asm</artifactId>
      <version>9.10.1</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.assertj</groupId>
      <artifactId>assertj-core</artifactId>
      <version>3.27.7</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.parquet</groupId>
      <artifactId>parquet-common</artifactId>
      <version>1.18.2</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.eclipse.platform</groupId>
      <artifactId>org.eclipse.osgi</artifactId>
      <version>3.24.300</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <directory>${project.basedir}/${build.folder}</directory>
    <resources>
      <resource>
        <directory>src/main/resources</directory>
        <filtering>true</filtering>
      </resource>
      <resource>
        <directory>${project.basedir}</directory>
        <includes>
          <include>LICENSE</include>
        </includes>
        <targetPath>META-INF</targetPath>
      </resource>
    </resources>

    <plugins>
      <plugin>
        <artifactId>maven-clean-plugin</artifactId>
        <version>3.5.0</version>
      </plugin>
      <plugin>
        <artifactId>maven-resources-plugin</artifactId>
        <version>3.5.0</version>
      </plugin>
      <plugin>
        <artifactId>maven-install-plugin</artifactId>
        <version>3.2.0</version>
      </plugin>

      <plugin>
        <artifactId>maven-antrun-plugin</artifactId>
        <version>3.2.0</version>
        <executions>
          <execution>
            <id>native</id>
            <phase>generate-resources</phase>
            <goals>
              <goal>run</goal>
            </goals>
            <configuration>
              <target>
                <ant antfile="${project.basedir}/.mvn/steps.xml">
                  <target name="drop-stale-classes"/>
                  <target name="native"/>
                  <target name="stage-natives"/>
                  <target name="list-java22-tests"/>
                </ant>
              </target>
            </configuration>
          </execution>
          <execution>
            <id>sources</id>
            <phase>prepare-package</phase>
            <goals>
              <goal>run</goal>
            </goals>
            <configuration>
              <target>
                <ant antfile="${project.basedir}/.mvn/steps.xml" target="stage-sources"/>
              </target>
            </configuration>
          </execution>
          <execution>
            <id>reproducible-nars</id>
            <phase>verify</phase>
            <goals>
              <goal>run</goal>
            </goals>
            <configuration>
              <target>
                <ant antfile="${project.basedir}/.mvn/steps.xml" target="repack-nars"/>
                <!-- The NAR plugin reads nar.properties only from a dependency of this type. -->
                <copy file="${packaged.jar}" tofile="${project.build.directory}/${project.build.finalName}.nar"/>
                <attachartifact file="${project.build.directory}/${project.build.finalName}.nar" type="nar"/>
              </target>
            </configuration>
          </execution>
        </executions>
      </plugin>

      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <version>3.16.0</version>
        <configuration>
          <!-- Tests and examples compile on the class path. The library ignores this. -->
          <useModulePath>false</useModulePath>
        </configuration>
        <executions>
          <execution>
            <id>examples</id>
            <phase>process-test-sources</phase>
            <goals>
              <goal>testCompile</goal>
            </goals>
            <configuration>
              <compileSourceRoots>
                <root>${project.basedir}/examples</root>
              </compileSourceRoots>
            </configuration>
          </execution>
        </executions>
      </plugin>

      <!-- Packaged before the tests, since only a jar can be multi-release. -->
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <version>3.5.1</version>
        <executions>
          <execution>
            <id>default-jar</id>
            <phase>process-classes</phase>
            <configuration>
              <archive>
                <manifestEntries>
                  <Multi-Release>true</Multi-Release>
                  <Bundle-ManifestVersion>2</Bundle-ManifestVersion>
                  <Bundle-SymbolicName>io.github.slub4j</Bundle-SymbolicName>
                  <Bundle-Name>${project.name}</Bundle-Name>
                  <Bundle-Version>${project.version}</Bundle-Version>
                  <Bundle-License>Apache-2.0</Bundle-License>
                  <Require-Capability>osgi.ee;filter:="(&amp;(osgi.ee=JavaSE)(version=17))"</Require-Capability>
                  <Export-Package>io.github.slub4j;io.github.slub4j.arrow;io.github.slub4j.caffeine;io.github.slub4j.jmx;io.github.slub4j.jna;io.github.slub4j.micrometer;io.github.slub4j.netty;version=${project.version}</Export-Package>
                  <Import-Package>com.github.benmanes.caffeine.cache.stats;com.sun.jna;io.micrometer.core.instrument;io.micrometer.core.instrument.binder;io.netty.buffer;io.netty.util;javax.management;jdk.jfr;org.apache.arrow.memory;resolution:=optional</Import-Package>
                </manifestEntries>
              </archive>
            </configuration>
          </execution>
          <execution>
            <id>sources</id>
            <goals>
              <goal>jar</goal>
            </goals>
            <configuration>
              <classifier>sources</classifier>
              <classesDirectory>${project.build.directory}/sources</classesDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>

      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
        <version>3.12.0</version>
        <configuration>
          <sourcepath>${project.build.directory}/sources</sourcepath>
          <sourceFileExcludes>
            <exclude>META-INF/**</exclude>
          </sourceFileExcludes>
          <excludePackageNames>*.internal:*.internal.*</excludePackageNames>
          <release>${java.specification.version}</release>
          <!-- The compiler has checked the comments. -->
          <doclint>none</doclint>
          <quiet>true</quiet>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>jar</goal>
            </goals>
          </execution>
        </executions>
      </plugin>

      <!-- Only packages what CMake built: the plugin's own lifecycle needs javah, which is gone. -->
      <plugin>
        <groupId>com.github.maven-nar</groupId>
        <artifactId>nar-maven-plugin</artifactId>
        <version>3.10.1</version>
        <configuration>
          <!-- The plugin wants a platform that it knows, and then takes all that are staged. -->
          <architecture>amd64</architecture>
        </configuration>
        <executions>
          <execution>
            <id>nar</id>
            <goals>
              <goal>nar-package</goal>
            </goals>
          </execution>
        </executions>
      </plugin>

      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.11.0</version>
        <executions>
          <execution>
            <id>old-netty</id>
            <phase>generate-test-resources</phase>
            <goals>
              <goal>copy</goal>
            </goals>
            <configuration>
              <outputDirectory>${project.build.directory}/old-netty</outputDirectory>
              <artifactItems>
                <artifactItem>
                  <groupId>io.netty</groupId>
                  <artifactId>netty-buffer</artifactId>
                  <version>${old.netty.version}</version>
                </artifactItem>
                <artifactItem>
                  <groupId>io.netty</groupId>
                  <artifactId>netty-common</artifactId>
                  <version>${old.netty.version}</version>
                </artifactItem>
                <artifactItem>
                  <groupId>io.netty</groupId>
                  <artifactId>netty-resolver</artifactId>
                  <version>${old.netty.version}</version>
                </artifactItem>
                <artifactItem>
                  <groupId>io.netty</groupId>
                  <artifactId>netty-transport</artifactId>
                  <version>${old.netty.version}</version>
                </artifactItem>
              </artifactItems>
            </configuration>
          </execution>
        </executions>
      </plugin>

      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <version>3.5.6</version>
        <configuration>
          <classesDirectory>${packaged.jar}</classesDirectory>
          <useModulePath>false</useModulePath>
          <!-- A plain java.class.path, which tests hand on to the JVMs they start. -->
          <useManifestOnlyJar>false</useManifestOnlyJar>
          <argLine>--enable-native-access=ALL-UNNAMED -XX:+UseParallelGC -XX:+UseTransparentHugePages ${test.jit}</argLine>
          <failIfNoTests>false</failIfNoTests>
          <reportsDirectory>${test.reports}</reportsDirectory>
          <!-- For a hang that ignores the interrupt of a test's own timeout. -->
          <forkedProcessTimeoutInSeconds>5400</forkedProcessTimeoutInSeconds>
          <forkedProcessExitTimeoutInSeconds>900</forkedProcessExitTimeoutInSeconds>
          <systemPropertyVariables>
            <test.jar>${packaged.jar}</test.jar>
            <test.native>${project.build.directory}/native</test.native>
            <test.netty>${project.build.directory}/old-netty</test.netty>
            <test.version>${project.version}</test.version>
          </systemPropertyVariables>
        </configuration>
      </plugin>

      <plugin>
        <groupId>com.diffplug.spotless</groupId>
        <artifactId>spotless-maven-plugin</artifactId>
        <version>3.11.0</version>
        <configuration>
          <java>
            <includes>
              <include>src/**/*.java</include>
              <include>examples/**/*.java</include>
              <include>benchmarks/src/**/*.java</include>
            </includes>
            <googleJavaFormat>
              <version>${formatter.version}</version>
            </googleJavaFormat>
          </java>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>jni-only</id>
      <activation>
        <jdk>[17,22)</jdk>
      </activation>
      <properties>
        <surefire.excludesFile>${project.build.directory}/java22-tests.txt</surefire.excludesFile>
      </properties>
    </profile>

    <profile>
      <id>ffm</id>
      <activation>
        <jdk>[22,)</jdk>
      </activation>
      <properties>
        <ffm>true</ffm>
        <formatter.version>1.30.0</formatter.version>
      </properties>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <version>3.11.0</version>
            <executions>
              <execution>
                <id>main-class-path</id>
                <goals>
                  <goal>build-classpath</goal>
                </goals>
                <configuration>
                  <includeScope>compile</includeScope>
                  <outputProperty>main.class.path</outputProperty>
                  <outputFile>${project.build.directory}/main-class-path.txt</outputFile>
                </configuration>
              </execution>
              <execution>
                <id>test-class-path</id>
                <goals>
                  <goal>build-classpath</goal>
                </goals>
                <configuration>
                  <includeScope>test</includeScope>
                  <outputProperty>test.class.path</outputProperty>
                  <outputFile>${project.build.directory}/test-class-path.txt</outputFile>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-compiler-plugin</artifactId>
            <executions>
              <execution>
                <id>java22</id>
                <goals>
                  <goal>compile</goal>
                </goals>
                <configuration>
                  <release>22</release>
                  <compileSourceRoots>
                    <root>${project.basedir}/src/main/java22</root>
                  </compileSourceRoots>
                  <multiReleaseOutput>true</multiReleaseOutput>
                </configuration>
              </execution>
              <!-- Public classes on the FFM API. A versioned folder may not add public classes,
                   so these go to the jar's base, as class files that JDK 17 can read. -->
              <execution>
                <id>foreign</id>
                <goals>
                  <goal>compile</goal>
                </goals>
                <configuration>
                  <release combine.self="override"/>
                  <source>17</source>
                  <target>17</target>
                  <compileSourceRoots>
                    <root>${project.basedir}/src/main/foreign</root>
                  </compileSourceRoots>
                  <compilerArgs combine.children="append">
                    <arg>-Xlint:-options</arg>
                    <arg>--module-path=${main.class.path}</arg>
                  </compilerArgs>
                </configuration>
              </execution>
              <execution>
                <id>java22-tests</id>
                <goals>
                  <goal>testCompile</goal>
                </goals>
                <configuration>
                  <release>22</release>
                  <compileSourceRoots>
                    <root>${project.basedir}/src/test/java22</root>
                  </compileSourceRoots>
                  <!-- The jar goes first, so that javac sees what an application on 22 sees. -->
                  <compilerArgs combine.children="append">
                    <arg>--class-path=${packaged.jar}:${project.build.testOutputDirectory}:${test.class.path}</arg>
                  </compilerArgs>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>

    <profile>
      <id>lint</id>
      <activation>
        <property>
          <name>!lint.skip</name>
        </property>
      </activation>
      <properties>
        <linters>ON</linters>
        <lint.source>-Xplugin:ErrorProne -Xep:NullAway:ERROR -XepOpt:NullAway:AnnotatedPackages=io.github.slub4j</lint.source>
        <lint.tests>-Xplugin:ErrorProne -Xep:NullAway:OFF</lint.tests>
      </properties>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-compiler-plugin</artifactId>
            <configuration>
              <compilerArgs>
                <!-- Arrow's classes carry annotations whose jars it does not bring. -->
                <arg>-Xlint:all,-classfile</arg>
                <arg>-Werror</arg>
                <arg>-XDcompilePolicy=simple</arg>
                <arg>--should-stop=ifError=FLOW</arg>
              </compilerArgs>
              <annotationProcessorPaths>
                <!-- The last release that runs on JDK 17. -->
                <path>
                  <groupId>com.google.errorprone</groupId>
                  <artifactId>error_prone_core</artifactId>
                  <version>2.42.0</version>
                </path>
                <path>
                  <groupId>com.uber.nullaway</groupId>
                  <artifactId>nullaway</artifactId>
                  <version>0.14.4</version>
                </path>
              </annotationProcessorPaths>
            </configuration>
            <executions>
              <execution>
                <id>default-compile</id>
                <configuration>
                  <compilerArgs combine.children="append">
                    <arg>${lint.source}</arg>
                    <arg>-Xdoclint:all/protected</arg>
                    <arg>-Xdoclint/package:-io.github.slub4j.internal,-io.github.slub4j.internal.*</arg>
                  </compilerArgs>
                </configuration>
              </execution>
              <execution>
                <id>java22</id>
                <configuration>
                  <compilerArgs combine.children="append">
                    <arg>${lint.source}</arg>
                    <arg>-Xdoclint:all/protected</arg>
                    <arg>-Xdoclint/package:-io.github.slub4j.internal,-io.github.slub4j.internal.*</arg>
                  </compilerArgs>
                </configuration>
              </execution>
              <execution>
                <id>foreign</id>
                <configuration>
                  <compilerArgs combine.children="append">
                    <arg>${lint.source}</arg>
                    <arg>-Xdoclint:all/protected</arg>
                  </compilerArgs>
                </configuration>
              </execution>
              <execution>
                <id>examples</id>
                <configuration>
                  <compilerArgs combine.children="append">
                    <!-- Examples have no package, so that each runs as a single source file. -->
                    <arg>${lint.source},[A-Z][A-Za-z]* -Xep:DefaultPackage:OFF</arg>
                  </compilerArgs>
                </configuration>
              </execution>
              <execution>
                <id>default-testCompile</id>
                <configuration>
                  <compilerArgs combine.children="append">
                    <arg>${lint.tests}</arg>
                  </compilerArgs>
                </configuration>
              </execution>
              <execution>
                <id>java22-tests</id>
                <configuration>
                  <compilerArgs combine.children="append">
                    <arg>${lint.tests}</arg>
                  </compilerArgs>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <groupId>com.diffplug.spotless</groupId>
            <artifactId>spotless-maven-plugin</artifactId>
            <executions>
              <execution>
                <goals>
                  <goal>check</goal>
                </goals>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
