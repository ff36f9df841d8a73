// Formulas in several fields: their gradients, and their fast form.

#include <savdg/formula/algebra.h>
#include <savdg/formula/evaluator.h>
#include <savdg/formula/fused_formulas.h>
#include <savdg/formula/pair_sums.h>
#include <savdg/formula/parser.h>

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    const FieldNames five_fields = {"a", "b", "c", "d", "p"};

    Formula
    in_five_fields(const std::string &text)
    {
      return parse_formula(text, {variables_of("fgt"), {}, {}, five_fields});
    }

    /** A column for each component of each field. There are more points than fit one row.
     */
    struct FieldPoints
    {
      static constexpr Eigen::Index n = 320;

      FieldPoints()
      {
        Dice dice(1);
        values = Eigen::MatrixXd::NullaryExpr(n, 20, [&] { return dice.real(); });
      }

      Eigen::VectorXd
      plain(const Formula &formula) const
      {
        std::vector<const double *> columns;
        for (const auto &column : values.colwise())
          columns.push_back(column.data());
        const Position  origin{};
        Eigen::VectorXd result(n);
        FormulaEvaluator({formula}).at_points(
          {n, &origin, 0, 0.7, nullptr, columns.data()}, {result.data()});
        return result;
      }

      Eigen::MatrixXd
      fused(const std::vector<Formula> &formulas) const
      {
        FusedFormulas                 program(formulas);
        dealii::AlignedVector<double> in(values.size()), out(n * formulas.size());
        std::copy_n(values.data(), values.size(), in.data());
        std::vector<const double *> arguments;
        std::vector<double *>       results;
        for (const Variable input : program.inputs)
          arguments.push_back(
            &in[input == Variable::u ?
                  0 :
                  n * (static_cast<std::size_t>(input) - variable_names.size())]);
        for (std::size_t i = 0; i < formulas.size(); ++i)
          results.push_back(&out[n * i]);
        program.set_time(0);
        program.set_time(0.7);
        program.run(arguments.data(), results.data(), n);
        return Eigen::MatrixXd::Map(
          out.data(), n, static_cast<Eigen::Index>(formulas.size()));
      }

      Eigen::MatrixXd values;
    };

    std::string
    random_formula(Dice &dice, const unsigned int depth)
    {
      if (depth == 0)
        return dice.pick({"a", "a", "b", "c", "a_x", "p_y", "t", "2", "0", "0.3"});
      std::string text = dice.pick({"(#+#)",
                                    "(#-#)",
                                    "#*#",
                                    "#*#",
                                    "(#)^2",
                                    "(#)^3",
                                    "(-#)",
                                    "#/3",
                                    "#/(2+(#)^2)",
                                    "sin(#)",
                                    "(a>b?#:#)",
                                    "#"});
      for (std::size_t at = 0; (at = text.find('#')) != std::string::npos;)
        text.replace(at, 1, random_formula(dice, depth - 1));
      return text;
    }

    TEST(FusedFormulas, GiveRandomFormulasAndTheirGradients)
    {
      const FieldPoints           points;
      const std::vector<Variable> variables = {
        field_variable(0), field_variable(1), field_variable(0, 1), field_variable(4, 2)};
      Dice dice(2);
      for (int i = 0; i < 200; ++i)
        {
          const std::string    text    = random_formula(dice, 1 + i % 4);
          const Formula        formula = in_five_fields(text);
          std::vector<Formula> all     = gradient(formula, variables);
          all.push_back(formula);
          const Eigen::MatrixXd found = points.fused(all);
          for (Eigen::Index j = 0; j < found.cols(); ++j)
            {
              const Eigen::VectorXd expected =
                points.plain(j < 4 ? derivative(formula, variables[j]) : formula);
              EXPECT_LE((found.col(j) - expected).norm(), 1e-12 * (1 + expected.norm()))
                << text << " " << j;
            }
        }
    }

    TEST(FusedFormulas, TakeNoNaNFromABranchThatIsNotTaken)
    {
      const FieldPoints     points;
      const Eigen::ArrayXd  a = points.values.col(0), b = points.values.col(4);
      const Eigen::VectorXd expected = (a * b > 0).select(b / (2 * (a * b).sqrt()), 0);
      EXPECT_LT((points
                   .fused(gradient(in_five_fields("a*b > 0 ? sqrt(a*b) : 0"),
                                   {field_variable(0), field_variable(1)}))
                   .col(0) -
                 expected)
                  .norm(),
                1e-12);
    }

    TEST(PairSums, TakeAsManyOperationsAsThereAreFields)
    {
      FieldNames  names;
      std::string pairs = "0";
      for (int i = 0; i < 32; ++i)
        {
          names.push_back("p" + std::to_string(i));
          for (int j = 0; j < i; ++j)
            pairs += "+" + names[i] + "^2*" + names[j] + "^2";
        }
      const Formula all =
        parse_formula("p0*p1 + 1.5*(" + pairs + ")", {variables_of("f"), {}, {}, names});
      EXPECT_LT(with_short_pair_sums(all).nodes.size(), 8U * 32);

      const FieldPoints points;
      for (const char *text : {"a*p + 3*(a^2*b^2 + a^2*c^2 + c^2*b^2) + 3*d^2*a^2 + "
                               "6*b^2*d^2/2 + c^2*3*d^2 - p",
                               "exp(a*b + a*c + a*d + b*c + b*d + c*d + 2*a*p)",
                               "a*b + a*c + a*d + b*c + b*d - c*d"})
        EXPECT_LT((points.plain(with_short_pair_sums(in_five_fields(text))) -
                   points.plain(in_five_fields(text)))
                    .norm(),
                  1e-11)
          << text;
    }
  } // namespace
} // namespace savdg::internal
