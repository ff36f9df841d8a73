#include <savdg/base/text.h>
#include <savdg/input/formula_spelling.h>
#include <savdg/input/formula_tree.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    /** Recursive descent, with the precedences of muparser. */
    class FormulaParser
    {
    public:
      explicit FormulaParser(const std::string &formula)
      {
        for (std::size_t i = 0; i < formula.size();)
          {
            const std::string token = first_token(std::string_view(formula).substr(i));
            i += token.size();
            if (!trimmed(token).empty())
              tokens.push_back(token);
          }
        tokens.emplace_back();
      }

      FormulaTree
      conditional()
      {
        const std::size_t start = next;
        FormulaTree       test  = binary(0);
        if (!take({"?"}))
          return test;
        FormulaTree if_true = conditional();
        take({":"});
        FormulaTree if_false = conditional();
        return node(
          "if", {std::move(test), std::move(if_true), std::move(if_false)}, start);
      }

    private:
      FormulaTree
      binary(const std::size_t rank)
      {
        static const std::vector<std::vector<std::string>> operators = {
          {"||"}, {"&&"}, {"<", ">", "<=", ">=", "==", "!="}, {"+", "-"}, {"*", "/"}};
        if (rank == operators.size())
          return power();

        const std::size_t        start = next;
        std::vector<FormulaTree> terms = {binary(rank + 1)};
        while (const auto symbol = take(operators[rank]))
          {
            FormulaTree right = binary(rank + 1);
            if (*symbol == "-")
              terms.push_back({"negative", {right}, "(-" + right.text + ")"});
            else if (*symbol == "+")
              terms.push_back(std::move(right));
            else
              terms = {node(*symbol, {std::move(terms[0]), std::move(right)}, start)};
          }
        return terms.size() == 1 ? std::move(terms[0]) :
                                   node("+", std::move(terms), start);
      }

      FormulaTree
      power()
      {
        const std::size_t start = next;
        if (const auto sign = take({"+", "-"}))
          return *sign == "+" ? power() : node("negative", {power()}, start);
        FormulaTree base = operand();
        return take({"^"}) ? node("pow", {std::move(base), power()}, start) : base;
      }

      FormulaTree
      operand()
      {
        const std::size_t start = next;
        const std::string name  = tokens[next] == "(" ? "" : tokens[next++];
        if (!take({"("}))
          return {"", {}, name};
        std::vector<FormulaTree> arguments = {conditional()};
        while (take({","}))
          arguments.push_back(conditional());
        take({")"});
        return name.empty() ? std::move(arguments[0]) :
                              node(name, std::move(arguments), start);
      }

      std::optional<std::string>
      take(const std::vector<std::string> &wanted)
      {
        if (std::count(wanted.begin(), wanted.end(), tokens[next]) == 0)
          return std::nullopt;
        return tokens[next++];
      }

      FormulaTree
      node(const std::string       &operation,
           std::vector<FormulaTree> arguments,
           const std::size_t        start) const
      {
        std::string text;
        for (std::size_t i = start; i < next; ++i)
          text += tokens[i];
        return {operation, std::move(arguments), "(" + text + ")"};
      }

      std::vector<std::string> tokens;
      std::size_t              next = 0;
    };
  } // namespace

  FormulaTree
  FormulaTree::parse(const std::string &formula)
  {
    return FormulaParser(formula).conditional();
  }
} // namespace savdg::internal
