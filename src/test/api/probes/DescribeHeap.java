import io.github.slub4j.SlabAllocator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Opens a heap with no builder settings, and prints what properties and variables can change. */
final class DescribeHeap {
  private DescribeHeap() {}

  public static void main(String[] arguments) throws IOException {
    try (SlabAllocator heap = SlabAllocator.create()) {
      System.out.println("engine=" + heap.engine());
      System.out.println("binding=" + heap.binding());
      System.out.println("cpu=" + heap.cpuMode());
      System.out.println("limit=" + heap.limit());
    }
    Files.readAllLines(Path.of("/proc/self/maps")).stream()
        .filter(line -> line.contains(" /"))
        .map(line -> line.substring(line.indexOf(" /") + 1))
        .filter(path -> path.matches(".*/[^/]*slub[^/]*\\.so[^/]*"))
        .distinct()
        .forEach(path -> System.out.println("library=" + path));
  }
}
