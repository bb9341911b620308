import com.sun.source.util.JavacTask;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.Parameterizable;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.TypeParameterElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.ExecutableType;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;
import javax.lang.model.util.Elements;
import javax.lang.model.util.Types;
import javax.tools.ToolProvider;

/** Prints a jar's API as the compiler sees it, given the jar and its dependencies' class path. */
final class JavaApi {
  private static final Set<Modifier> SHOWN =
      Set.of(
          Modifier.PUBLIC,
          Modifier.PROTECTED,
          Modifier.ABSTRACT,
          Modifier.DEFAULT,
          Modifier.STATIC,
          Modifier.SEALED,
          Modifier.FINAL);

  private final Set<String> lines = new TreeSet<>();
  private final Elements elements;
  private final Types types;
  private final ModuleDescriptor module;

  private JavaApi(String jar, String dependencies) {
    List<String> options = List.of("-proc:none", "-cp", jar + ":" + dependencies);
    var task =
        (JavacTask)
            ToolProvider.getSystemJavaCompiler().getTask(null, null, null, options, null, null);
    elements = task.getElements();
    types = task.getTypes();
    module = ModuleFinder.of(Path.of(jar)).findAll().iterator().next().descriptor();
  }

  public static void main(String[] arguments) {
    JavaApi api = new JavaApi(arguments[0], arguments[1]);
    api.addModule();
    api.lines.forEach(System.out::println);
  }

  private void addModule() {
    String owner = "module " + module.name();
    for (ModuleDescriptor.Requires requires : module.requires()) {
      if (requires.modifiers().contains(ModuleDescriptor.Requires.Modifier.TRANSITIVE)) {
        add(owner, "requires transitive " + requires.name(), "");
      }
    }
    for (ModuleDescriptor.Exports exports : module.exports()) {
      if (!exports.isQualified()) {
        add(owner, "exports " + exports.source(), "");
        ElementFilter.typesIn(elements.getPackageElement(exports.source()).getEnclosedElements())
            .forEach(this::addType);
      }
    }
  }

  private void addType(TypeElement type) {
    if (!isVisible(type)) {
      return;
    }
    String components =
        join(type.getRecordComponents(), c -> c.asType() + " " + c.getSimpleName(), " (", ")");
    // Whether an enum is final or abstract depends only on its constants' bodies.
    String modifiers = type.getKind() == ElementKind.ENUM ? "public" : modifiers(type);
    add(type, kind(type) + typeParameters(type) + components, modifiers);
    if (canBeExtended(type)) {
      add(type, "can be extended", "");
    }
    addSupertypes(type, type.asType());
    List<? extends Element> members = elements.getAllMembers(type);
    for (Element member : members) {
      if (member instanceof VariableElement field && isVisible(field)) {
        addField(type, field);
      } else if (member instanceof ExecutableElement method && isVisible(method)) {
        if (ElementFilter.methodsIn(members).stream()
            .noneMatch(other -> elements.overrides(other, method, type))) {
          addMethod(type, method);
        }
      }
    }
    ElementFilter.typesIn(type.getEnclosedElements()).forEach(this::addType);
  }

  private void addSupertypes(TypeElement owner, TypeMirror type) {
    for (TypeMirror supertype : types.directSupertypes(type)) {
      if (isVisible(types.asElement(supertype))
          && !supertype.toString().equals("java.lang.Object")) {
        add(owner, "is a " + supertype, "");
      }
      addSupertypes(owner, supertype);
    }
  }

  private void addField(TypeElement owner, VariableElement field) {
    Object constant = field.getConstantValue();
    String value = constant == null ? "" : " = " + elements.getConstantExpression(constant);
    TypeMirror type = types.asMemberOf((DeclaredType) owner.asType(), field);
    // A constant's text must not hold the separator of the columns.
    String what = type + " " + field.getSimpleName() + value.replace("|", "\\u007c");
    add(owner, kind(field) + " " + what, memberModifiers(field));
  }

  private void addMethod(TypeElement owner, ExecutableElement method) {
    var type = (ExecutableType) types.asMemberOf((DeclaredType) owner.asType(), method);
    String parameters = join(type.getParameterTypes(), TypeMirror::toString, "", "");
    if (method.isVarArgs()) {
      parameters = parameters.replaceFirst("\\[]$", "...");
    }
    String name =
        method.getKind() == ElementKind.METHOD
            ? type.getReturnType() + " " + method.getSimpleName()
            : "";
    List<String> checked =
        type.getThrownTypes().stream()
            .filter(t -> !isA(t, "java.lang.RuntimeException") && !isA(t, "java.lang.Error"))
            .map(TypeMirror::toString)
            .sorted()
            .toList();
    String what = kind(method) + typeParameters(method) + " " + name + "(" + parameters + ")";
    add(owner, what + join(checked, t -> t, " throws ", ""), memberModifiers(method));
  }

  private boolean isA(TypeMirror type, String name) {
    return types.isSubtype(type, elements.getTypeElement(name).asType());
  }

  private static boolean canBeExtended(TypeElement type) {
    Set<Modifier> modifiers = type.getModifiers();
    if (modifiers.contains(Modifier.FINAL) || modifiers.contains(Modifier.SEALED)) {
      return false;
    }
    return type.getKind().isInterface()
        || ElementFilter.constructorsIn(type.getEnclosedElements()).stream()
            .anyMatch(JavaApi::isVisible);
  }

  private static boolean isVisible(Element element) {
    return element.getModifiers().contains(Modifier.PUBLIC)
        || element.getModifiers().contains(Modifier.PROTECTED);
  }

  private static String kind(Element element) {
    return element.getKind().name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }

  private static String typeParameters(Parameterizable element) {
    return join(element.getTypeParameters(), JavaApi::bounded, " <", ">");
  }

  private static String bounded(TypeParameterElement parameter) {
    return (parameter + join(parameter.getBounds(), TypeMirror::toString, " extends ", ""))
        .replaceFirst(" extends java\\.lang\\.Object$", "");
  }

  /** "inherited" marks a member that comes from another library. */
  private String memberModifiers(Element member) {
    String home = elements.getPackageOf(member).getQualifiedName().toString();
    return modifiers(member) + (module.packages().contains(home) ? "" : " inherited");
  }

  private static String modifiers(Element element) {
    return element.getModifiers().stream()
        .filter(SHOWN::contains)
        .map(Modifier::toString)
        .collect(Collectors.joining(" "));
  }

  private static <T> String join(
      List<? extends T> items, Function<T, String> text, String before, String after) {
    return items.isEmpty()
        ? ""
        : items.stream().map(text).collect(Collectors.joining(", ", before, after));
  }

  /** Annotations on types are dropped: only some JDKs read them from a class file. */
  private void add(Object owner, String what, String modifiers) {
    String plain = what.replaceAll(" ?@org\\.jspecify\\.[\\w.]+ (?=\\[|\\.\\.\\.)", "");
    plain = plain.replaceAll("@org\\.jspecify\\.[\\w.]+ ", "").replaceAll(",(?! )", ", ");
    lines.add(owner + " | " + plain + (modifiers.isEmpty() ? "" : " | " + modifiers));
  }
}
