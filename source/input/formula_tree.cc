#include <savdg/base/text.h>
#include <savdg/input/formula_tree.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace savdg::internal
{
  namespace
  {
    // Arithmetic on texts, of which an empty one is 0.

    std::string
    sum_of(std::vector<std::string> terms)
    {
      terms.erase(std::remove(terms.begin(), terms.end(), ""), terms.end());
      return terms.size() > 1 ? "(" + joined(terms, "+") + ")" : joined(terms, "");
    }

    std::string
    product_of(const std::string &a, const std::string &b)
    {
      if (a.empty() || b.empty())
        return "";
      return a == "1" ? b : (b == "1" ? a : "(" + a + "*" + b + ")");
    }

    std::string
    choice_of(const std::string &test, const std::string &a, const std::string &b)
    {
      return a.empty() && b.empty() ? "" :
                                      "(" + test + "?" + (a.empty() ? "0" : a) + ":" +
                                        (b.empty() ? "0" : b) + ")";
    }

    /**
     * The derivatives of an operation by each of its arguments, which are @ and #. One
     * that is not here is constant between its jumps.
     */
    const std::map<std::string, std::vector<std::string>> partial_derivatives = {
      {"negative", {"(-1)"}},
      {"*", {"#", "@"}},
      {"/", {"(1/#)", "(-@/#^2)"}},
      {"pow", {"(#*@^(#-1))", "(@^#*ln(@))"}},
      {"mod", {"1", "(-floor(@/#))"}},
      {"atan2", {"(#/(@^2+#^2))", "(-@/(@^2+#^2))"}},
      {"sqrt", {"(0.5/sqrt(@))"}},
      {"abs", {"sign(@)"}},
      {"exp", {"exp(@)"}},
      {"ln", {"(1/@)"}},
      {"log", {"(1/@)"}},
      {"log2", {"(1/(@*ln(2)))"}},
      {"log10", {"(1/(@*ln(10)))"}},
      {"sin", {"cos(@)"}},
      {"cos", {"(-sin(@))"}},
      {"tan", {"(sec(@)^2)"}},
      {"cot", {"(-csc(@)^2)"}},
      {"sec", {"(sec(@)*tan(@))"}},
      {"csc", {"(-csc(@)*cot(@))"}},
      {"asin", {"(1/sqrt(1-@^2))"}},
      {"acos", {"(-1/sqrt(1-@^2))"}},
      {"atan", {"(1/(1+@^2))"}},
      {"sinh", {"cosh(@)"}},
      {"cosh", {"sinh(@)"}},
      {"tanh", {"(sech(@)^2)"}},
      {"sech", {"(-sech(@)*tanh(@))"}},
      {"asinh", {"(1/sqrt(@^2+1))"}},
      {"acosh", {"(1/sqrt(@^2-1))"}},
      {"atanh", {"(1/(1-@^2))"}},
      {"erf", {"(exp(-@^2)/sqrt(atan(1)))"}},
      {"erfc", {"(-exp(-@^2)/sqrt(atan(1)))"}}};

    using Polynomial = std::vector<std::string>;

    constexpr std::size_t highest_power = 12, longest_coefficient = 4000;

    Polynomial
    product_of(const Polynomial &p, const Polynomial &q)
    {
      if (p.empty() || q.empty() || p.size() + q.size() > highest_power + 2)
        return {};
      Polynomial result;
      for (std::size_t power = 0; power + 1 < p.size() + q.size(); ++power)
        {
          std::vector<std::string> terms;
          for (std::size_t i = 0; i < std::min(p.size(), power + 1); ++i)
            if (power - i < q.size())
              terms.push_back(product_of(p[i], q[power - i]));
          if (result.emplace_back(sum_of(terms)).size() > longest_coefficient)
            return {};
        }
      return result;
    }

    Polynomial
    sum_of(const std::vector<Polynomial> &terms)
    {
      std::vector<std::vector<std::string>> by_power;
      for (const Polynomial &term : terms)
        {
          if (term.empty())
            return {};
          by_power.resize(std::max(by_power.size(), term.size()));
          for (std::size_t power = 0; power < term.size(); ++power)
            by_power[power].push_back(term[power]);
        }
      Polynomial result(by_power.size());
      std::transform(by_power.begin(),
                     by_power.end(),
                     result.begin(),
                     [](const auto &texts) { return sum_of(texts); });
      return result;
    }
  } // namespace

  bool
  FormulaTree::uses(const std::string &variable) const
  {
    return text == variable || std::any_of(arguments.begin(),
                                           arguments.end(),
                                           [&](const FormulaTree &argument) {
                                             return argument.uses(variable);
                                           });
  }

  std::string
  FormulaTree::derivative(const std::string &variable) const
  {
    if (operation.empty())
      return text == variable ? "1" : "";
    std::vector<std::string> inner(arguments.size());
    std::transform(
      arguments.begin(),
      arguments.end(),
      inner.begin(),
      [&](const FormulaTree &argument) { return argument.derivative(variable); });

    if (operation == "+" || operation == "sum")
      return sum_of(inner);
    if (operation == "avg")
      return product_of("(1/" + std::to_string(inner.size()) + ")", sum_of(inner));
    if (operation == "if")
      return choice_of(arguments[0].text, inner[1], inner[2]);
    if (operation == "min" || operation == "max")
      {
        std::string result = inner[0];
        for (std::size_t i = 1; i < inner.size(); ++i)
          result = choice_of(arguments[i].text + "==" + text, inner[i], result);
        return result;
      }

    const auto rule = partial_derivatives.find(operation);
    if (rule == partial_derivatives.end())
      return "";
    for (std::size_t i = 0; i < inner.size(); ++i)
      inner[i] =
        product_of(replaced(replaced(rule->second[i], "@", arguments.front().text),
                            "#",
                            arguments.back().text),
                   inner[i]);
    return sum_of(inner);
  }

  std::vector<std::string>
  FormulaTree::coefficients(const std::string   &variable,
                            const ConstantValue &value_of) const
  {
    if (!uses(variable))
      return {text};
    if (operation.empty())
      return {"", "1"};
    std::vector<Polynomial> inner(arguments.size());
    std::transform(arguments.begin(),
                   arguments.end(),
                   inner.begin(),
                   [&](const FormulaTree &argument) {
                     return argument.coefficients(variable, value_of);
                   });

    if (operation == "+")
      return sum_of(inner);
    if (operation == "negative")
      return product_of(Polynomial{"(-1)"}, inner[0]);
    if (operation == "*")
      return product_of(inner[0], inner[1]);
    if (operation == "/" && inner[1].size() == 1)
      return product_of(inner[0], Polynomial{"(1/" + inner[1][0] + ")"});
    if (operation != "pow")
      return {};

    const double exponent = value_of(arguments[1].text).value_or(-1);
    if (!(exponent >= 0 && exponent <= highest_power) || exponent != std::round(exponent))
      return {};
    Polynomial result = {"1"};
    for (int i = 0; i < exponent; ++i)
      result = product_of(result, inner[0]);
    return result;
  }
} // namespace savdg::internal
