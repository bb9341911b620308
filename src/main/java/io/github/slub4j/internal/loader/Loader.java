package io.github.slub4j.internal.loader;

import io.github.slub4j.Binding;
import io.github.slub4j.internal.binding.Hits;
import io.github.slub4j.internal.binding.Natives;
import io.github.slub4j.internal.report.Errors;
import io.github.slub4j.internal.report.Log;
import io.github.slub4j.internal.settings.Settings;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Loads the native library: from an explicit path, or else from the system or the jar.
 *
 * <p>The way to success has no lambda and no {@code +} on strings, since the first of either costs
 * a starting JVM tens of milliseconds.
 */
public final class Loader {
  private static final String LIBRARY = "slub_jni";

  /** Tells JNI_OnLoad the name of {@link Natives}, which shading changes. See jni/entry.c. */
  private static final String CLASS_PROPERTY = "slub4j.internal.natives";

  private record Outcome(@Nullable LoadException failure) {}

  private static @Nullable Outcome outcome;

  private Loader() {}

  /** Loads the library once. Returns null if it is ready, and otherwise why not. */
  public static synchronized @Nullable LoadException load() {
    if (outcome == null) {
      outcome = new Outcome(tryToLoad(Settings.binding()));
    }
    return outcome.failure();
  }

  private static @Nullable LoadException tryToLoad(@Nullable Binding binding) {
    try {
      find();
    } catch (LoadException e) {
      return e;
    } catch (IllegalCallerException e) {
      Module module = Loader.class.getModule();
      String name = module.isNamed() ? module.getName() : "ALL-UNNAMED";
      return new LoadException(
          "The JVM denies native access: start it with --enable-native-access=" + name + ".", e);
    } catch (IOException | InvalidPathException | SecurityException e) {
      return new LoadException("The library cannot be read: " + e + ".", e);
    }
    if (binding == Binding.FFM && Hits.binding() != Binding.FFM) {
      Log.warn(
          "slub4j uses JNI. The property slub4j.binding asks for ffm, which needs JDK 22 or later, native access, and a multi-release jar built by such a JDK.");
    }
    return null;
  }

  private static void find() throws LoadException, IOException {
    String system = System.getProperty("os.name");
    if (!"Linux".equals(system)) {
      throw new LoadException("It runs on Linux, and this is " + system + ".", null);
    }
    String explicit = Settings.path("slub4j.library");
    if (explicit != null) {
      loadExplicit(Path.of(explicit).toAbsolutePath());
    } else if (!loadFromSystem()) {
      loadFromJar();
    }
  }

  private static void loadExplicit(Path file) throws LoadException, IOException {
    try {
      link(file);
    } catch (UnsatisfiedLinkError e) {
      if (!isHeldByAnotherLoader(e)) {
        throw new LoadException(
            "The property slub4j.library names "
                + Errors.quote(file.toString())
                + ", which does not load: "
                + e.getMessage()
                + ".",
            e);
      }
      loadBytes(Files.readAllBytes(file));
    }
  }

  private static boolean loadFromSystem() throws IOException {
    try {
      link(null);
      return true;
    } catch (UnsatisfiedLinkError e) {
      boolean absent = String.valueOf(e.getMessage()).startsWith("no " + LIBRARY);
      if (!absent && !isHeldByAnotherLoader(e)) {
        Log.warn(
            "slub4j passes over the libslub_jni.so on java.library.path: " + e.getMessage() + ".");
      }
      return false;
    }
  }

  private static void loadFromJar() throws LoadException, IOException {
    String platform = Platform.name();
    String resource = String.join("/", "/META-INF/native/slub4j", platform, "libslub_jni.so");
    try (InputStream in = Loader.class.getResourceAsStream(resource)) {
      if (in == null) {
        throw new LoadException(
            "The jar has no library for "
                + platform
                + ". Build libslub_jni.so from source, and name it with -Dslub4j.library=PATH.",
            null);
      }
      loadBytes(in.readAllBytes());
    }
  }

  private static void loadBytes(byte[] library) throws LoadException {
    List<String> reasons = new ArrayList<>();
    Throwable first = null;
    for (String place : places()) {
      try {
        Path file = Extraction.extract(library, Path.of(place));
        try {
          link(file);
          return;
        } finally {
          file.toFile().delete();
        }
      } catch (IOException | InvalidPathException | UnsatisfiedLinkError e) {
        reasons.add(Errors.quote(place) + " (" + e + ")");
        first = first == null ? e : first;
      }
    }
    throw new LoadException(
        "The library does not load from "
            + String.join(", or from ", reasons)
            + ". Name a writable folder that is not mounted noexec with -Dslub4j.tmpdir=PATH,"
            + " or an installed libslub_jni.so with -Dslub4j.library=PATH.",
        first);
  }

  private static Set<String> places() {
    String chosen = Settings.path("slub4j.tmpdir");
    if (chosen != null) {
      return Set.of(chosen);
    }
    String home = System.getProperty("user.home", "");
    String runtime = System.getenv("XDG_RUNTIME_DIR");
    Set<String> places = new LinkedHashSet<>();
    places.add(System.getProperty("java.io.tmpdir"));
    if (runtime != null && runtime.startsWith("/")) {
      places.add(runtime);
    }
    if (home.startsWith("/")) {
      places.add(home.concat("/.cache"));
    }
    places.add("/var/tmp");
    places.add("/dev/shm");
    return places;
  }

  /** Loads the file, or with null the system's library, and binds the native methods. */
  private static void link(@Nullable Path file) throws IOException {
    // The one lock that the copies of this class in all class loaders have in common.
    synchronized (CLASS_PROPERTY) {
      System.setProperty(CLASS_PROPERTY, Natives.class.getName().replace('.', '/'));
      try {
        if (file == null) {
          System.loadLibrary(LIBRARY);
        } else {
          System.load(file.toString());
        }
      } finally {
        System.clearProperty(CLASS_PROPERTY);
      }
    }
    String expected = javaVersion();
    String found = Natives.version();
    if (!found.equals(expected)) {
      throw new UnsatisfiedLinkError(
          "the library has version "
              + found
              + " and the jar "
              + expected
              + ", but they must be built from the same sources");
    }
    Natives.register();
  }

  private static String javaVersion() throws IOException {
    try (InputStream in = Loader.class.getResourceAsStream("version.txt")) {
      if (in == null) {
        throw new IOException(
            "the resource version.txt is missing beside " + Loader.class.getName());
      }
      return new String(in.readAllBytes(), StandardCharsets.UTF_8).strip();
    }
  }

  private static boolean isHeldByAnotherLoader(UnsatisfiedLinkError e) {
    return String.valueOf(e.getMessage()).contains("in another classloader");
  }
}
