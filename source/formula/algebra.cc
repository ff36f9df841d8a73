#include <savdg/formula/algebra.h>
#include <savdg/formula/parser.h>

#include <deal.II/base/exceptions.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    /**
     * A builder that starts with the nodes of a formula, at their own indices. Its sums
     * and products leave out zeros, so a term that vanishes cannot bring in a NaN.
     */
    class Algebra : public FormulaBuilder
    {
    public:
      explicit Algebra(const Formula &formula)
        : root(insert(formula))
      {
        Assert(nodes().size() == formula.nodes.size(),
               dealii::ExcMessage("A formula has no node twice."));
      }

      Index
      sum(const Index a, const Index b)
      {
        if (is_number(a, 0) || is_number(b, 0))
          return is_number(a, 0) ? b : a;
        return apply(operations::add, {a, b});
      }

      Index
      product(const Index a, const Index b)
      {
        if (is_number(a, 0) || is_number(b, 1))
          return a;
        if (is_number(b, 0) || is_number(a, 1))
          return b;
        // The derivative of p log(p) has p (p'/p) in it, and a division is dear.
        const Formula::Node left = nodes()[a], right = nodes()[b];
        if (left.operation == &operations::divide && is_number(left.arguments[0], 1))
          return apply(operations::divide, {b, left.arguments[1]});
        if (right.operation == &operations::divide && right.arguments[1] == a)
          return right.arguments[0];
        return apply(operations::multiply, {a, b});
      }

      const Index root;
    };

    /** The nodes of the coefficients, lowest power first; none for another function. */
    using NodePolynomial = std::vector<Formula::Index>;

    NodePolynomial
    sum_of(Algebra &algebra, NodePolynomial p, const NodePolynomial &q)
    {
      if (p.empty() || q.empty())
        return {};
      p.resize(std::max(p.size(), q.size()), algebra.number(0));
      for (std::size_t i = 0; i < q.size(); ++i)
        p[i] = algebra.sum(p[i], q[i]);
      return p;
    }

    NodePolynomial
    product_of(Algebra &algebra, const NodePolynomial &p, const NodePolynomial &q)
    {
      constexpr std::size_t highest_degree = 12;
      if (p.empty() || q.empty() || p.size() + q.size() - 2 > highest_degree)
        return {};
      NodePolynomial result(p.size() + q.size() - 1, algebra.number(0));
      for (std::size_t i = 0; i < p.size(); ++i)
        for (std::size_t j = 0; j < q.size(); ++j)
          result[i + j] = algebra.sum(result[i + j], algebra.product(p[i], q[j]));
      return result;
    }

    /** The result of @p operation on the polynomials @p a and @p b. */
    NodePolynomial
    polynomial_of(Algebra              &algebra,
                  const Operation      *operation,
                  const NodePolynomial &a,
                  const NodePolynomial &b)
    {
      const NodePolynomial minus_one = {algebra.number(-1)};
      if (operation == &operations::add)
        return sum_of(algebra, a, b);
      if (operation == &operations::subtract)
        return sum_of(algebra, a, product_of(algebra, minus_one, b));
      if (operation == &operations::negate)
        return product_of(algebra, minus_one, a);
      if (operation == &operations::multiply)
        return product_of(algebra, a, b);
      if (operation == &operations::divide && b.size() == 1)
        return product_of(
          algebra, a, {algebra.apply(operations::divide, {algebra.number(1), b[0]})});
      return {};
    }
  } // namespace

  Formula
  derivative(const Formula &formula, const Variable variable)
  {
    Algebra                     algebra(formula);
    std::vector<Formula::Index> slopes(formula.nodes.size(), algebra.number(0));
    for (Formula::Index f = 0; f < slopes.size(); ++f)
      {
        const Formula::Node &node = formula.nodes[f];
        const auto [a, b, c]      = node.arguments;
        if (!node.uses[static_cast<std::size_t>(variable)])
          continue;
        if (node.operation == nullptr)
          slopes[f] = algebra.number(1);
        else if (node.operation == &operations::choose)
          slopes[f] = slopes[b] == slopes[c] ?
                        slopes[b] :
                        algebra.apply(operations::choose, {a, slopes[b], slopes[c]});
        else // f' = df/da a' + df/db b'
          for (unsigned int i = 0; i < node.operation->n_arguments; ++i)
            if (const std::string_view rule = node.operation->partial_derivatives[i];
                !rule.empty())
              slopes[f] = algebra.sum(
                slopes[f],
                algebra.product(parse_rule(rule, {{"a", a}, {"b", b}, {"f", f}}, algebra),
                                slopes[node.arguments[i]]));
      }
    return algebra.extract(slopes[algebra.root]);
  }

  std::vector<Formula>
  polynomial_coefficients(const Formula &formula, const Variable variable)
  {
    Algebra                     algebra(formula);
    std::vector<NodePolynomial> polynomials(formula.nodes.size());
    for (Formula::Index f = 0; f < polynomials.size(); ++f)
      if (const Formula::Node &node = formula.nodes[f];
          !node.uses[static_cast<std::size_t>(variable)])
        polynomials[f] = {f};
      else if (node.operation == nullptr)
        polynomials[f] = {algebra.number(0), algebra.number(1)};
      else
        polynomials[f] = polynomial_of(algebra,
                                       node.operation,
                                       polynomials[node.arguments[0]],
                                       polynomials[node.arguments[1]]);

    std::vector<Formula> coefficients;
    for (const Formula::Index coefficient : polynomials[algebra.root])
      coefficients.push_back(algebra.extract(coefficient));
    return coefficients;
  }
} // namespace savdg::internal
