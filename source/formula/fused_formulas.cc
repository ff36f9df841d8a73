#include <savdg/formula/evaluator.h>
#include <savdg/formula/fused_formulas.h>
#include <savdg/formula/fusion.h>

#include <algorithm>
#include <map>

namespace savdg::internal
{
  namespace
  {
    /** Orders the instructions of a Fusion. Their rows are the numbers of its values, and
     * after those one for each result. */
    class InstructionWriter
    {
    public:
      explicit InstructionWriter(const Fusion &fusion)
        : is_needed(fusion.values.size())
        , fusion(fusion)
      {
        for (std::size_t i = 0; i < fusion.results.size(); ++i)
          write(fusion.results[i], fusion.values.size() + i);
      }

      std::vector<RowInstruction> instructions;
      std::vector<bool>           is_needed;

    private:
      std::size_t
      need(const Fusion::Number number)
      {
        const Fusion::Value &value = fusion.values[number];
        if (!is_needed[number] && value.operation != nullptr)
          {
            RowInstruction call{
              value.operation->kernel, value.operation->value, {}, number};
            for (std::size_t i = 0; i < call.arguments.size(); ++i)
              call.arguments[i] =
                need(value.arguments[std::min(i, value.arguments.size() - 1)]);
            instructions.push_back(call);
          }
        else if (!is_needed[number] && !value.leaf)
          write(value.sum, number);
        is_needed[number] = true;
        return number;
      }

      void
      write(Fusion::Sum sum, const std::size_t row)
      {
        if (sum.terms.empty())
          instructions.push_back(
            {ArrayOperation::polynomials, nullptr, {row, row, row}, row, {sum.constant}});

        // Each p(a) b takes the plain term in the same a along.
        std::stable_partition(
          sum.terms.begin(), sum.terms.end(), [](const Fusion::Term &term) {
            return term.b.has_value();
          });
        for (std::size_t i = 0; i < sum.terms.size(); ++i)
          {
            const Fusion::Term term = sum.terms[i];
            RowInstruction     next{ArrayOperation::polynomials,
                                nullptr,
                                {need(term.a), need(term.b.value_or(term.a)), row},
                                row,
                                {0},
                                {},
                                i > 0};
            (term.b ? next.q : next.p) = term.p;
            if (const auto plain = std::find_if(sum.terms.begin(),
                                                sum.terms.end(),
                                                [&](const Fusion::Term &other) {
                                                  return other.a == term.a && !other.b;
                                                });
                term.b && plain != sum.terms.end())
              {
                next.p = plain->p;
                sum.terms.erase(plain);
              }
            next.p[0] += i == 0 ? sum.constant : 0;
            instructions.push_back(next);
          }
      }

      const Fusion &fusion;
    };

    /** Gives the @p instructions their final rows. Those without a @p fixed one share the
     * rows from @p n_rows on. Returns the number of all rows. */
    std::size_t
    allot_rows(std::vector<RowInstruction>       &instructions,
               std::map<std::size_t, std::size_t> fixed,
               std::size_t                        n_rows)
    {
      std::map<std::size_t, std::size_t> last_use;
      for (std::size_t i = 0; i < instructions.size(); ++i)
        for (const std::size_t argument : instructions[i].arguments)
          if (fixed.count(argument) == 0)
            last_use[argument] = i;

      std::map<std::size_t, std::size_t> rows = std::move(fixed);
      std::vector<std::size_t>           free_rows;
      for (std::size_t i = 0; i < instructions.size(); ++i)
        {
          RowInstruction &instruction = instructions[i];
          if (rows.count(instruction.result) == 0)
            {
              if (free_rows.empty())
                free_rows.push_back(n_rows++);
              rows[instruction.result] = free_rows.back();
              free_rows.pop_back();
            }
          instruction.result = rows[instruction.result];
          for (std::size_t &argument : instruction.arguments)
            {
              if (const auto last = last_use.find(argument);
                  last != last_use.end() && last->second == i)
                {
                  free_rows.push_back(rows[argument]);
                  last_use.erase(last);
                }
              argument = rows[argument];
            }
        }
      return n_rows;
    }
  } // namespace

  FusedFormulas::FusedFormulas(const std::vector<Formula> &formulas)
    : n_results(formulas.size())
  {
    static const VariableSet all_but_time = ~variables_of("t");
    const Fusion             fusion(formulas);
    InstructionWriter        writer(fusion);

    std::map<std::size_t, std::size_t> fixed;
    const auto fix = [&](const std::size_t value) { fixed.emplace(value, fixed.size()); };
    const auto for_each_leaf = [&](const bool varies, const auto &action) {
      for (std::size_t i = 0; i < fusion.values.size(); ++i)
        if (const std::optional<Formula> &leaf = fusion.values[i].leaf;
            writer.is_needed[i] && leaf && (leaf->uses() & all_but_time).any() == varies)
          {
            fix(i);
            action(*leaf);
          }
    };
    for_each_leaf(
      true, [&](const Formula &leaf) { inputs.push_back(*leaf.nodes[0].variable); });
    for (std::size_t i = 0; i < n_results; ++i)
      fix(fusion.values.size() + i);
    for_each_leaf(false, [&](const Formula &leaf) { functions_of_time.push_back(leaf); });

    instructions = std::move(writer.instructions);
    rows.resize(allot_rows(instructions, fixed, fixed.size()));
    own_rows.resize((rows.size() - inputs.size() - n_results) *
                    FormulaKernels::longest_row);
  }

  void
  FusedFormulas::set_time(const double t)
  {
    for (std::size_t i = 0; time != t && i < functions_of_time.size(); ++i)
      if (!time || functions_of_time[i].uses().any())
        std::fill_n(&own_rows[i * FormulaKernels::longest_row],
                    FormulaKernels::longest_row,
                    FormulaEvaluator({functions_of_time[i]}).at_point({0, 0, 0, t}));
    time = t;
  }

  void
  FusedFormulas::run(const double *const *arguments,
                     double *const       *results,
                     const std::size_t    n)
  {
    Assert(time, dealii::ExcMessage("The time must have been set."));
    constexpr std::size_t length    = FormulaKernels::longest_row;
    const std::size_t     n_outside = inputs.size() + n_results;
    for (std::size_t i = n_outside; i < rows.size(); ++i)
      rows[i] = &own_rows[(i - n_outside) * length];

    const FormulaKernels &kernels = formula_kernels();
    for (std::size_t first = 0; first < n; first += length)
      {
        // No instruction writes to an input.
        for (std::size_t i = 0; i < inputs.size(); ++i)
          rows[i] = const_cast<double *>(arguments[i]) + first;
        for (std::size_t i = 0; i < n_results; ++i)
          rows[inputs.size() + i] = results[i] + first;
        kernels.run(instructions.data(),
                    instructions.data() + instructions.size(),
                    std::min(length, n - first),
                    rows.data());
      }
  }
} // namespace savdg::internal
