#include <savdg/formula/operations.h>

#include <cmath>

// Turns a C++ expression in a, b and c into a function, so that a row fits on one line.
#define SAVDG_VALUE(expression)                                                          \
  []([[maybe_unused]] double a,                                                          \
     [[maybe_unused]] double b,                                                          \
     [[maybe_unused]] double c) -> double { return (expression); }

namespace savdg::internal::operations
{
  const Operation add{"+", 2, SAVDG_VALUE(a + b), {"1", "1"}, ArrayOperation::add};
  const Operation subtract{
    "-", 2, SAVDG_VALUE(a - b), {"1", "-1"}, ArrayOperation::subtract};
  const Operation multiply{
    "*", 2, SAVDG_VALUE(b *a), {"b", "a"}, ArrayOperation::multiply};
  const Operation divide{
    "/", 2, SAVDG_VALUE(a / b), {"1/b", "-f/b"}, ArrayOperation::divide};
  const Operation negate{"-", 1, SAVDG_VALUE(-a), {"-1"}, ArrayOperation::negate};
  const Operation power{
    "pow", 2, SAVDG_VALUE(std::pow(a, b)), {"b*a^(b - 1)", "f*ln(a)"}};

  const Operation less{"<", 2, SAVDG_VALUE(a < b), {}, ArrayOperation::less};
  const Operation less_or_equal{
    "<=", 2, SAVDG_VALUE(a <= b), {}, ArrayOperation::less_or_equal};
  const Operation equal{"==", 2, SAVDG_VALUE(a == b)};
  const Operation not_equal{"!=", 2, SAVDG_VALUE(a != b)};
  const Operation both{"&&", 2, SAVDG_VALUE(a != 0 && b != 0)};
  const Operation either{"||", 2, SAVDG_VALUE(a != 0 || b != 0)};
  const Operation choose{
    "if", 3, SAVDG_VALUE(a != 0 ? b : c), {}, ArrayOperation::choose};

  const std::vector<const Operation *> &
  functions()
  {
    static const std::vector<Operation> table = {
      {"sqrt", 1, SAVDG_VALUE(std::sqrt(a)), {"0.5/f"}, ArrayOperation::sqrt},
      {"abs", 1, SAVDG_VALUE(std::abs(a)), {"sign(a)"}, ArrayOperation::abs},
      {"exp", 1, SAVDG_VALUE(std::exp(a)), {"f"}, ArrayOperation::exp},
      {"ln", 1, SAVDG_VALUE(std::log(a)), {"1/a"}, ArrayOperation::log},
      {"log", 1, SAVDG_VALUE(std::log(a)), {"1/a"}, ArrayOperation::log},
      {"log2", 1, SAVDG_VALUE(std::log2(a)), {"1/(a*ln(2))"}},
      {"log10", 1, SAVDG_VALUE(std::log10(a)), {"1/(a*ln(10))"}},
      {"sin", 1, SAVDG_VALUE(std::sin(a)), {"cos(a)"}},
      {"cos", 1, SAVDG_VALUE(std::cos(a)), {"-sin(a)"}},
      {"tan", 1, SAVDG_VALUE(std::tan(a)), {"1 + f^2"}},
      {"cot", 1, SAVDG_VALUE(1 / std::tan(a)), {"-1 - f^2"}},
      {"sec", 1, SAVDG_VALUE(1 / std::cos(a)), {"f*tan(a)"}},
      {"csc", 1, SAVDG_VALUE(1 / std::sin(a)), {"-f*cot(a)"}},
      {"asin", 1, SAVDG_VALUE(std::asin(a)), {"1/sqrt(1 - a^2)"}},
      {"acos", 1, SAVDG_VALUE(std::acos(a)), {"-1/sqrt(1 - a^2)"}},
      {"atan", 1, SAVDG_VALUE(std::atan(a)), {"1/(1 + a^2)"}},
      {"sinh", 1, SAVDG_VALUE(std::sinh(a)), {"cosh(a)"}},
      {"cosh", 1, SAVDG_VALUE(std::cosh(a)), {"sinh(a)"}},
      {"tanh", 1, SAVDG_VALUE(std::tanh(a)), {"sech(a)^2"}},
      {"sech", 1, SAVDG_VALUE(1 / std::cosh(a)), {"-f*tanh(a)"}},
      {"asinh", 1, SAVDG_VALUE(std::asinh(a)), {"1/sqrt(a^2 + 1)"}},
      {"acosh", 1, SAVDG_VALUE(std::acosh(a)), {"1/sqrt(a^2 - 1)"}},
      {"atanh", 1, SAVDG_VALUE(std::atanh(a)), {"1/(1 - a^2)"}},
      {"erf", 1, SAVDG_VALUE(std::erf(a)), {"exp(-a^2)/sqrt(atan(1))"}},
      {"erfc", 1, SAVDG_VALUE(std::erfc(a)), {"-exp(-a^2)/sqrt(atan(1))"}},
      {"sign", 1, SAVDG_VALUE(a < 0 ? -1 : (a > 0 ? 1 : 0))},
      {"heaviside", 1, SAVDG_VALUE(a == 0 ? 0.5 : (a > 0 ? 1 : 0))},
      {"floor", 1, SAVDG_VALUE(std::floor(a))},
      {"ceil", 1, SAVDG_VALUE(std::ceil(a))},
      {"int", 1, SAVDG_VALUE(std::round(a))},
      {"rint", 1, SAVDG_VALUE(std::floor(a + 0.5))},
      {"atan2", 2, SAVDG_VALUE(std::atan2(a, b)), {"b/(a^2 + b^2)", "-a/(a^2 + b^2)"}},
      {"mod", 2, SAVDG_VALUE(a - b * std::floor(a / b)), {"1", "-floor(a/b)"}}};

    static const std::vector<const Operation *> all = [] {
      std::vector<const Operation *> pointers = {&power, &choose};
      for (const Operation &function : table)
        pointers.push_back(&function);
      return pointers;
    }();
    return all;
  }
} // namespace savdg::internal::operations

#undef SAVDG_VALUE
