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

      /** The derivative of the operation @p f by its argument @p i. */
      Index
      partial_derivative(const Index f, const unsigned int i)
      {
        const Formula::Node    node = nodes()[f];
        const std::string_view rule = node.operation->partial_derivatives.at(i);
        return rule.empty() ?
                 number(0) :
                 parse_rule(
                   rule,
                   {{"a", node.arguments[0]}, {"b", node.arguments[1]}, {"f", f}},
                   *this);
      }

      /** The derivative of each node that depends on just one of the @p variables, by
       * that one. The other nodes get 0. */
      std::vector<Index>
      slopes_by(const VariableSet &variables)
      {
        std::vector<Index> slopes(root + 1, number(0));
        for (Index f = 0; f <= root; ++f)
          {
            const Formula::Node node = nodes()[f];
            const auto [a, b, c]     = node.arguments;
            if ((node.uses & variables).count() != 1)
              continue;
            if (node.operation == nullptr)
              slopes[f] = number(1);
            else if (node.operation == &operations::choose)
              slopes[f] = slopes[b] == slopes[c] ?
                            slopes[b] :
                            apply(operations::choose, {a, slopes[b], slopes[c]});
            else // f' = df/da a' + df/db b'
              for (unsigned int i = 0; i < node.operation->n_arguments; ++i)
                slopes[f] =
                  sum(slopes[f],
                      product(partial_derivative(f, i), slopes[node.arguments[i]]));
          }
        return slopes;
      }

      const Index root;
    };

    /** The nodes of the coefficients by their powers, which may be negative; none for
     * another function. */
    using NodePolynomial = std::map<int, Formula::Index>;

    NodePolynomial
    sum_of(Algebra &algebra, NodePolynomial p, const NodePolynomial &q)
    {
      if (p.empty() || q.empty())
        return {};
      for (const auto &[power, coefficient] : q)
        p[power] =
          p.count(power) > 0 ? algebra.sum(p.at(power), coefficient) : coefficient;
      return p;
    }

    NodePolynomial
    product_of(Algebra &algebra, const NodePolynomial &p, const NodePolynomial &q)
    {
      constexpr int  highest_degree = 12;
      NodePolynomial result;
      for (const auto &[i, left] : p)
        for (const auto &[j, right] : q)
          {
            if (std::abs(i + j) > highest_degree)
              return {};
            Formula::Index &sum =
              result.try_emplace(i + j, algebra.number(0)).first->second;
            sum = algebra.sum(sum, algebra.product(left, right));
          }
      return result;
    }

    /** The result of @p operation on the polynomials @p a and @p b. */
    NodePolynomial
    polynomial_of(Algebra              &algebra,
                  const Operation      *operation,
                  const NodePolynomial &a,
                  const NodePolynomial &b)
    {
      const NodePolynomial minus_one = {{0, algebra.number(-1)}};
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
          algebra,
          a,
          {{-b.begin()->first,
            algebra.apply(operations::divide, {algebra.number(1), b.begin()->second})}});
      return {};
    }
  } // namespace

  Formula
  formula_of(const double number)
  {
    FormulaBuilder builder;
    return builder.extract(builder.number(number));
  }

  Formula
  formula_of(const Variable variable)
  {
    FormulaBuilder builder;
    return builder.extract(builder.variable(variable));
  }

  Formula
  operator+(const Formula &a, const Formula &b)
  {
    Algebra algebra(a);
    return algebra.extract(algebra.sum(algebra.root, algebra.insert(b)));
  }

  Formula
  operator*(const Formula &a, const Formula &b)
  {
    Algebra algebra(a);
    return algebra.extract(algebra.product(algebra.root, algebra.insert(b)));
  }

  Formula
  with_nodes_replaced(const Formula                           &formula,
                      const std::map<Formula::Index, Formula> &replacements)
  {
    Algebra                     algebra(formula);
    std::vector<Formula::Index> changed;
    for (const Formula::Node &node : formula.nodes)
      {
        std::array<Formula::Index, 3> arguments{};
        for (unsigned int i = 0; i < n_arguments_of(node); ++i)
          arguments[i] = changed[node.arguments[i]];
        if (const auto other = replacements.find(changed.size());
            other != replacements.end())
          changed.push_back(algebra.insert(other->second));
        else
          changed.push_back(node.operation == nullptr ?
                              changed.size() :
                              algebra.apply(*node.operation, arguments));
      }
    return algebra.extract(changed.back());
  }

  Formula
  substituted(const Formula &formula, const std::map<Variable, Formula> &replacements)
  {
    std::map<Formula::Index, Formula> by_node;
    for (Formula::Index i = 0; i < formula.nodes.size(); ++i)
      if (const auto variable = formula.nodes[i].variable;
          variable && replacements.count(*variable) > 0)
        by_node[i] = replacements.at(*variable);
    return with_nodes_replaced(formula, by_node);
  }

  Formula
  derivative(const Formula &formula, const Variable variable)
  {
    return gradient(formula, {variable})[0];
  }

  std::vector<Formula>
  gradient(const Formula &formula, const std::vector<Variable> &variables)
  {
    using Index = Formula::Index;
    VariableSet wanted;
    for (const Variable variable : variables)
      wanted.set(static_cast<std::size_t>(variable));
    Algebra                  algebra(formula);
    const Index              zero   = algebra.number(0);
    const std::vector<Index> slopes = algebra.slopes_by(wanted);

    // The weight of a node is the derivative of the formula by that node. Weights are
    // handed down from the root, until they reach a node in one variable alone.
    std::vector<Index> weights(formula.nodes.size(), zero), sums(variables.size(), zero);
    std::vector<bool>  is_in_a_branch(weights.size());
    weights.back() = algebra.number(1);
    for (Index f = weights.size(); f-- > 0;)
      {
        const Formula::Node &node   = formula.nodes[f];
        const Index          weight = weights[f];
        const std::size_t    count  = (node.uses & wanted).count();

        // A branch that is not taken has the weight 0, and must not bring in a NaN.
        const auto weighted = [&](const Index factor) {
          const Index product = algebra.product(weight, factor);
          return is_in_a_branch[f] && product != weight && product != zero ?
                   algebra.apply(operations::choose, {weight, product, zero}) :
                   product;
        };
        for (std::size_t i = 0; count == 1 && i < variables.size(); ++i)
          if (has(node.uses, variables[i]))
            sums[i] = algebra.sum(sums[i], weighted(slopes[f]));

        const bool is_choice = node.operation == &operations::choose;
        for (unsigned int i = is_choice ? 1 : 0;
             count > 1 && weight != zero && i < n_arguments_of(node);
             ++i)
          {
            const Index argument = node.arguments[i];
            weights[argument]    = algebra.sum(
              weights[argument],
              is_choice ?
                   algebra.apply(
                  operations::choose,
                  {node.arguments[0], i == 1 ? weight : zero, i == 1 ? zero : weight}) :
                   weighted(algebra.partial_derivative(f, i)));
            is_in_a_branch[argument] =
              is_in_a_branch[argument] || is_in_a_branch[f] || is_choice;
          }
      }

    std::vector<Formula> derivatives(sums.size());
    std::transform(sums.begin(), sums.end(), derivatives.begin(), [&](const Index sum) {
      return algebra.extract(sum);
    });
    return derivatives;
  }

  std::vector<Formula>
  polynomial_coefficients(const Formula &formula, const Variable variable)
  {
    return coefficients_from_power(0, formula, variable);
  }

  std::vector<Formula>
  coefficients_from_power(const int      lowest,
                          const Formula &formula,
                          const Variable variable)
  {
    Algebra                     algebra(formula);
    std::vector<NodePolynomial> polynomials(formula.nodes.size());
    for (Formula::Index f = 0; f < polynomials.size(); ++f)
      if (const Formula::Node &node = formula.nodes[f]; !has(node.uses, variable))
        polynomials[f] = {{0, f}};
      else if (node.operation == nullptr)
        polynomials[f] = {{1, algebra.number(1)}};
      else
        polynomials[f] = polynomial_of(algebra,
                                       node.operation,
                                       polynomials[node.arguments[0]],
                                       polynomials[node.arguments[1]]);

    const NodePolynomial &whole = polynomials[algebra.root];
    if (whole.empty() || whole.begin()->first < lowest)
      return {};
    std::vector<Formula> coefficients;
    for (int power = lowest; power <= std::max(0, whole.rbegin()->first); ++power)
      coefficients.push_back(whole.count(power) > 0 ? algebra.extract(whole.at(power)) :
                                                      formula_of(0.));

    return coefficients;
  }
} // namespace savdg::internal
