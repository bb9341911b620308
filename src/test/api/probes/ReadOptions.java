import java.io.PrintStream;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.util.Scanner;

/** Prints what the Java engine makes of each line of input, given the name of the class Insides. */
final class ReadOptions {
  private ReadOptions() {}

  public static void main(String[] arguments) throws ReflectiveOperationException {
    Method read = Class.forName(arguments[0]).getMethod("readOptions", String.class);
    Scanner input = new Scanner(System.in, StandardCharsets.UTF_8);
    PrintStream output = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    while (input.hasNextLine()) {
      output.println(read.invoke(null, input.nextLine()));
    }
  }
}
