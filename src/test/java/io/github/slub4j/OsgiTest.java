package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.osgi.framework.Bundle;
import org.osgi.framework.launch.Framework;
import org.osgi.framework.launch.FrameworkFactory;

/** The jar as an OSGi bundle. */
class OsgiTest {
  @Test
  void itRunsInAFrameworkWithNoOtherBundle(@TempDir Path storage) throws Exception {
    Framework framework =
        ServiceLoader.load(FrameworkFactory.class)
            .findFirst()
            .orElseThrow()
            .newFramework(Map.of("org.osgi.framework.storage", storage.toString()));
    framework.start();
    try {
      Bundle bundle = framework.getBundleContext().installBundle(Jvm.jar().toUri().toString());
      bundle.start();
      Class<?> type = bundle.loadClass(SlabAllocator.class.getName());
      assertThat(type).isNotEqualTo(SlabAllocator.class);
      try (AutoCloseable heap = (AutoCloseable) type.getMethod("create").invoke(null);
          SlabAllocator plain = SlabAllocator.create()) {
        ((AutoCloseable) type.getMethod("buffer", int.class).invoke(heap, 64)).close();
        assertThat(type.getMethod("binding").invoke(heap)).hasToString(plain.binding().name());
      }
      assertThatThrownBy(() -> bundle.loadClass("io.netty.buffer.ByteBuf"))
          .isInstanceOf(ClassNotFoundException.class);
    } finally {
      framework.stop();
      framework.waitForStop(10_000);
    }
  }

  @Test
  void itExportsWhatTheModuleDoesAndImportsWhatItsClassesUse() throws IOException {
    ModuleDescriptor module = ModuleFinder.of(Jvm.jar()).findAll().iterator().next().descriptor();
    assertThat(packages("Export-Package"))
        .containsExactlyInAnyOrderElementsOf(
            module.exports().stream().map(ModuleDescriptor.Exports::source).toList());

    // Without its descriptor, which would make jdeps ask for the optional modules.
    StringWriter uses = new StringWriter();
    Path classes = Jvm.jar().resolveSibling("classes").resolve("io");
    ToolProvider.findFirst("jdeps")
        .orElseThrow()
        .run(new PrintWriter(uses), new PrintWriter(uses), classes.toString());
    List<String> used =
        Pattern.compile("(?m)^ +\\S+ +-> (\\S+)")
            .matcher(uses.toString())
            .results()
            .map(use -> use.group(1))
            .filter(name -> !name.matches("(java|io.github.slub4j|org.jspecify)(\\..*)?"))
            .toList();
    assertThat(used)
        .as("%s", uses)
        .contains("io.netty.buffer")
        .isSubsetOf(packages("Import-Package"));
  }

  private static List<String> packages(String header) throws IOException {
    try (JarFile jar = new JarFile(Jvm.jar().toFile())) {
      String value = jar.getManifest().getMainAttributes().getValue(header);
      return Pattern.compile(";").splitAsStream(value).filter(part -> !part.contains("=")).toList();
    }
  }
}
