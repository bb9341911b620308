import io.github.slub4j.Engine;
import io.github.slub4j.SlabAllocator;
import java.nio.charset.StandardCharsets;
import java.util.Scanner;

/** Opens a heap on each engine with each line of input as its options, and prints the refusals. */
final class OpenHeaps {
  private OpenHeaps() {}

  public static void main(String[] arguments) {
    Scanner input = new Scanner(System.in, StandardCharsets.UTF_8);
    while (input.hasNextLine()) {
      String text = input.nextLine();
      open(Engine.JAVA, "Java", text);
      open(Engine.NATIVE, "native", text);
    }
  }

  private static void open(Engine engine, String name, String text) {
    try {
      SlabAllocator.builder().engine(engine).options(text).build().close();
    } catch (IllegalArgumentException refusal) {
      System.out.println("the " + name + " engine refuses " + text + ": " + refusal.getMessage());
    }
  }
}
