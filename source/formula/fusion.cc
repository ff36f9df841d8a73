#include <savdg/formula/fusion.h>

#include <algorithm>
#include <map>

namespace savdg::internal
{
  namespace
  {
    /** Turns the nodes of a formula into sums, in the order of the nodes. */
    class Fuser
    {
    public:
      using Index  = Formula::Index;
      using Number = Fusion::Number;
      using Sum    = Fusion::Sum;
      using Term   = Fusion::Term;

      Fuser(const FormulaBuilder       &builder,
            const std::vector<Index>   &roots,
            std::vector<Fusion::Value> &values)
        : builder(builder)
        , values(values)
        , n_uses(builder.nodes().size())
      {
        for (const Formula::Node &node : builder.nodes())
          for (unsigned int i = 0; i < n_arguments_of(node); ++i)
            ++n_uses[node.arguments[i]];
        for (const Index root : roots)
          ++n_uses[root];
        for (Index index = 0; index < n_uses.size(); ++index)
          sums.push_back(sum_for(index));
      }

      /** A node as a part of another. If several need it, they share its row unless it
       * costs no more than to read that. */
      Sum
      part(const Index index)
      {
        const Sum &sum = sums[index];
        return n_uses[index] > 1 && sum.terms.size() > 1 ? alone(row_of(index)) : sum;
      }

    private:
      static Sum
      alone(const Number value)
      {
        return {0, {{{0, 1}, value}}};
      }

      Number
      add(Fusion::Value value)
      {
        values.push_back(std::move(value));
        return values.size() - 1;
      }

      Number
      row_of(const Index index)
      {
        const Sum &sum = sums[index];
        if (sum.constant == 0 && is_in_one_argument(sum) &&
            sum.terms[0].p == std::vector{0., 1.})
          return sum.terms[0].a;
        if (rows.count(index) == 0)
          rows[index] = sum.terms.empty() ? add({builder.extract(index)}) :
                                            add({{}, nullptr, {}, sum});
        return rows[index];
      }

      static bool
      is_in_one_argument(const Sum &sum)
      {
        return sum.terms.size() == 1 && !sum.terms[0].b;
      }

      static Sum
      plus(Sum sum, const double factor, const Sum &other)
      {
        sum.constant += factor * other.constant;
        for (const Term &term : other.terms)
          {
            auto same =
              std::find_if(sum.terms.begin(), sum.terms.end(), [&](const Term &own) {
                return own.a == term.a && own.b == term.b;
              });
            if (same == sum.terms.end())
              same = sum.terms.insert(same, {{}, term.a, term.b});
            same->p.resize(std::max(same->p.size(), term.p.size()));
            for (std::size_t i = 0; i < term.p.size(); ++i)
              same->p[i] += factor * term.p[i];
          }
        return sum;
      }

      /** The one term of a @p sum, with the constant in its polynomial. */
      static Term
      whole(const Sum &sum)
      {
        Term term = sum.terms[0];
        term.p[0] += sum.constant;
        return term;
      }

      /** The product of two sums, if that is one term as well. */
      static std::optional<Sum>
      merged_product(const Sum &left, const Sum &right)
      {
        // Multiplied out, a high power would lose its digits.
        constexpr std::size_t highest_degree = 8;
        if (!is_in_one_argument(left) || right.terms.size() != 1 ||
            (right.terms[0].b && right.constant != 0) ||
            left.terms[0].a != right.terms[0].a ||
            left.terms[0].p.size() + right.terms[0].p.size() - 2 > highest_degree)
          return std::nullopt;
        const Term p = whole(left), q = whole(right);
        Term       product{std::vector<double>(p.p.size() + q.p.size() - 1), q.a, q.b};
        for (std::size_t i = 0; i < p.p.size(); ++i)
          for (std::size_t j = 0; j < q.p.size(); ++j)
            product.p[i + j] += p.p[i] * q.p[j];
        return Sum{0, {product}};
      }

      Sum
      product_of(Index a, Index b)
      {
        const Sum left = part(a), right = part(b);
        if (left.terms.empty() || right.terms.empty())
          return left.terms.empty() ? plus({}, left.constant, right) :
                                      plus({}, right.constant, left);
        for (const std::optional<Sum> &merged :
             {merged_product(left, right), merged_product(right, left)})
          if (merged)
            return *merged;
        if (a == b)
          return {0, {{{0, 0, 1}, row_of(a)}}};

        // One factor needs a row. That is best the one which other products need too.
        const bool swaps = is_in_one_argument(right) &&
                           (!is_in_one_argument(left) || n_uses[a] > n_uses[b]);
        if (swaps)
          std::swap(a, b);
        const Sum &first = swaps ? right : left;
        Term       term  = whole(is_in_one_argument(first) ? first : alone(row_of(a)));
        term.b           = row_of(b);
        return {0, {term}};
      }

      Sum
      sum_for(const Index index)
      {
        static const VariableSet time = variables_of("t");
        const Formula::Node     &node = builder.nodes()[index];
        const auto [a, b, c]          = node.arguments;
        if (node.uses.none())
          return {node.number};
        if (node.operation == nullptr || node.uses == time)
          return alone(add({builder.extract(index)}));
        if (node.operation == &operations::add || node.operation == &operations::subtract)
          return plus(part(a), node.operation == &operations::add ? 1 : -1, part(b));
        if (node.operation == &operations::negate)
          return plus({}, -1, part(a));
        if (node.operation == &operations::multiply)
          return product_of(a, b);
        if (node.operation == &operations::divide && sums[b].terms.empty())
          return plus({}, 1 / sums[b].constant, part(a));

        Fusion::Value call{{}, node.operation};
        for (unsigned int i = 0; i < n_arguments_of(node); ++i)
          call.arguments.push_back(row_of(node.arguments[i]));
        return alone(add(call));
      }

      const FormulaBuilder       &builder;
      std::vector<Fusion::Value> &values;
      std::vector<std::size_t>    n_uses;
      std::vector<Sum>            sums;
      std::map<Index, Number>     rows;
    };
  } // namespace

  Fusion::Fusion(const std::vector<Formula> &formulas)
  {
    FormulaBuilder              builder;
    std::vector<Formula::Index> roots(formulas.size());
    std::transform(formulas.begin(),
                   formulas.end(),
                   roots.begin(),
                   [&](const Formula &formula) { return builder.insert(formula); });
    Fuser fuser(builder, roots, values);
    for (const Formula::Index root : roots)
      results.push_back(fuser.part(root));
  }
} // namespace savdg::internal
