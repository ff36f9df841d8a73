#include <savdg/formula/pair_sums.h>

#include <map>
#include <set>
#include <tuple>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    class PairSums
    {
    public:
      using Index = Formula::Index;

      explicit PairSums(const Formula &formula)
        : nodes(formula.nodes)
      {
        builder.insert(formula);
      }

      /** The new node for the old one at @p index. */
      Index
      rewritten(const Index index)
      {
        if (const auto known = done.find(index); known != done.end())
          return known->second;
        const Formula::Node &node = nodes[index];
        if (const std::optional<Index> shorter =
              is_sum(node) ? short_sum(index) : std::nullopt)
          return done[index] = *shorter;
        std::array<Index, 3> arguments{};
        for (unsigned int i = 0; i < n_arguments_of(node); ++i)
          arguments[i] = rewritten(node.arguments[i]);
        return done[index] = node.operation == nullptr ?
                               index :
                               builder.apply(*node.operation, arguments);
      }

      FormulaBuilder builder;

    private:
      /** A number times powers of nodes. */
      struct Product
      {
        double                        factor = 1;
        std::map<Index, unsigned int> powers = {};
      };

      static bool
      is_sum(const Formula::Node &node)
      {
        return node.operation == &operations::add ||
               node.operation == &operations::subtract;
      }

      /** Multiplies @p product by the node at @p index. A budget ends the walk where
       * shared nodes would make it long. */
      void
      gather_factors(const Index index, Product &product, int &budget) const
      {
        const Formula::Node &node = nodes[index];
        const auto [a, b, c]      = node.arguments;
        if (node.uses.none())
          product.factor *= node.number;
        else if (node.operation == &operations::multiply && --budget > 0)
          for (const Index argument : {a, b})
            gather_factors(argument, product, budget);
        else if (node.operation == &operations::divide && nodes[b].uses.none())
          {
            product.factor /= nodes[b].number;
            gather_factors(a, product, budget);
          }
        else
          ++product.powers[index];
      }

      /** The terms of a sum: the factor of each node. Inner sums are multiplied out. */
      std::map<Index, double>
      terms_of(const Index sum) const
      {
        std::map<Index, double> open = {{sum, 1}}, terms;
        while (!open.empty())
          {
            const auto [index, factor] = *open.rbegin();
            open.erase(index);
            const Formula::Node &node    = nodes[index];
            const Product        product = product_at(index);
            if (is_sum(node))
              {
                open[node.arguments[0]] += factor;
                open[node.arguments[1]] +=
                  node.operation == &operations::add ? factor : -factor;
              }
            else if (const auto first = product.powers.begin();
                     product.powers.size() == 1 && first->second == 1 &&
                     is_sum(nodes[first->first]))
              open[first->first] += factor * product.factor;
            else
              terms[index] = factor;
          }
        return terms;
      }

      Product
      product_at(const Index index) const
      {
        Product product;
        int     budget = 32;
        gather_factors(index, product, budget);
        return product;
      }

      Index
      power(const Index base, const unsigned int exponent)
      {
        return builder.apply(operations::power, {base, builder.number(exponent)});
      }

      void
      add(Index &total, const double factor, const Index term)
      {
        total = builder.apply(
          operations::add,
          {total, builder.apply(operations::multiply, {builder.number(factor), term})});
      }

      /** Nothing unless the @p sum has x^m y^m for all pairs of four or more variables,
       * with one factor. */
      std::optional<Index>
      short_sum(const Index sum)
      {
        std::map<std::tuple<Index, Index, unsigned int>, double> pairs;
        std::map<Index, double>                                  others;
        for (const auto &[index, factor] : terms_of(sum))
          {
            const Product product = product_at(index);
            const auto    x       = product.powers.begin();
            const auto    y       = product.powers.rbegin();
            if (product.powers.size() == 2 && x->second == y->second &&
                nodes[x->first].variable && nodes[y->first].variable)
              pairs[{x->first, y->first, x->second}] += factor * product.factor;
            else
              others[index] = factor;
          }

        // The pairs that have one exponent and one factor.
        std::map<std::pair<unsigned int, double>, std::vector<std::array<Index, 2>>>
          groups;
        for (const auto &[pair, factor] : pairs)
          groups[{std::get<2>(pair), factor}].push_back(
            {std::get<0>(pair), std::get<1>(pair)});

        Index total      = builder.number(0);
        bool  is_shorter = false;
        for (const auto &[key, group] : groups)
          {
            const auto [m, factor] = key;
            std::set<Index> members;
            for (const auto &[x, y] : group)
              members.insert({x, y});
            if (members.size() < 4 ||
                2 * group.size() < members.size() * (members.size() - 1))
              {
                for (const auto &[x, y] : group)
                  add(total,
                      factor,
                      builder.apply(operations::multiply, {power(x, m), power(y, m)}));
                continue;
              }
            Index of_members = builder.number(0);
            for (const Index member : members)
              {
                add(of_members, 1, power(member, m));
                add(total, -factor / 2, power(member, 2 * m));
              }
            add(total, factor / 2, power(of_members, 2));
            is_shorter = true;
          }
        if (!is_shorter)
          return std::nullopt;
        for (const auto &[index, factor] : others)
          add(total, factor, rewritten(index));
        return total;
      }

      const std::vector<Formula::Node> &nodes;
      std::map<Index, Index>            done;
    };
  } // namespace

  Formula
  with_short_pair_sums(const Formula &formula)
  {
    PairSums             rewriter(formula);
    const Formula::Index root = rewriter.rewritten(formula.nodes.size() - 1);
    return rewriter.builder.extract(root);
  }
} // namespace savdg::internal
