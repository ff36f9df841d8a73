// Typed formulas: their syntax, values and derivatives.

#include <savdg/errors.h>
#include <savdg/expression.h>
#include <savdg/formula/evaluator.h>
#include <savdg/formula/parser.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "helpers/dice.h"

namespace savdg::internal
{
  namespace
  {
    double
    value_of(const std::string &text)
    {
      return Expression(text, "", {{"d", 3}, {"Lx", 2}})();
    }

    TEST(Expression, ReadsWhatPeopleType)
    {
      const std::map<std::string, double> cases = {{"1d-3", 1e-3},
                                                   {"2.5D+2", 250},
                                                   {"2**3", 8},
                                                   {"-2^2", -4},
                                                   {"\u22121E\u22121", -0.1},
                                                   {"2*d-1", 5},
                                                   {"SIN (Pi/2)", 1},
                                                   {"if(1 >= 2, 5, Lx)", 2},
                                                   {"log(e)", 1},
                                                   {"2\u00D7\u03C0", 2 * M_PI},
                                                   {".5", 0.5},
                                                   {"+1.", 1},
                                                   {"max(1,2)", 2}};
      for (const auto &[text, expected] : cases)
        EXPECT_DOUBLE_EQ(value_of(text), expected) << text;
      for (const std::string &text :
           std::vector<std::string>{"0,5",
                                    "1 +",
                                    "x",
                                    "d = 2",
                                    "sin(1",
                                    "1 2",
                                    "2d",
                                    "",
                                    std::string(300, '(') + "1" + std::string(300, ')')})
        EXPECT_THROW(value_of(text), InputError) << text;
    }

    TEST(Expression, HasLogicOnAnyNumbers)
    {
      const std::map<std::string, double> cases = {
        {"0.5 && 1", 1},
        {"0.5 & 0.25", 1},
        {"0 | 0.5", 1},
        {"1 < 2 & 3 < 2", 0},
        {"1 < 2 and 2 < 3", 1},
        {"0 or -0.1", 1},
        {"(1 < 2) < 2", 1},
        {"1 < 2 ? 3 < 2 : 1", 0},
        {"0.5 ? 2 : 3", 2},
        {"if(0.25, 2, 3)", 2},
        {"mod(-1, 3)", 2},
        {"heaviside(-2) + 2*heaviside(0.1)", 2}};
      for (const auto &[text, expected] : cases)
        EXPECT_EQ(value_of(text), expected) << text;
    }

    TEST(Expression, GivesTheAdviceThatApplies)
    {
      const std::map<std::string, std::string> cases = {{"2 < d < 4", "&&"},
                                                        {"1 == 1 == 1", "&&"},
                                                        {"sin(1 >= d > 0)", "&&"},
                                                        {"rand()", "Noise amplitude"},
                                                        {"rnd()", "Noise amplitude"},
                                                        {"d % 2", "mod("},
                                                        {"arctan(1)", "'atan'"},
                                                        {"np.pi", "module"},
                                                        {"x", "no variable"},
                                                        {"width", "Constants"}};
      for (const auto &[text, advice] : cases)
        {
          const std::string message = message_of([&text = text] { value_of(text); });
          EXPECT_NE(message.find(advice), std::string::npos) << message;
          EXPECT_EQ(message.find("Constants") != std::string::npos, advice == "Constants")
            << message;
        }
    }

    TEST(Expression, AnyTextGivesAValueOrAnInputError)
    {
      Dice         dice(3);
      unsigned int n_values = 0;
      for (int i = 0; i < 1500; ++i)
        try
          {
            value_of(random_text(dice,
                                 {"1",
                                  "d",
                                  "e",
                                  "(",
                                  ")",
                                  "-",
                                  "**",
                                  ",",
                                  " ",
                                  "sin",
                                  ".",
                                  "?",
                                  ":",
                                  "\"",
                                  "=",
                                  "\u00E9"},
                                 5));
            ++n_values;
          }
        catch (const InputError &)
          {
          }
      EXPECT_GT(n_values, 20U);
    }

    TEST(Expression, NamesWhatIsWrongWithItsGrammar)
    {
      const std::map<std::string, std::string> cases = {
        {"sin(1", "missing a closing parenthesis"},
        {"(1))", "unexpected parenthesis ')' after ')'"},
        {"2 d", "a product needs a '*'"},
        {"1 +* 2", "unexpected '*' after '+'"},
        {"1 +", "unexpected end after '+'"},
        {"sin 1", "parenthesis before its argument"},
        {"sin(0,5)", "takes 1 argument, but has 2 (write decimals with a point"},
        {"pow(2)", "takes 2 arguments, but has 1"},
        {"1 ? 2", "missing its ':'"},
        {"1.2.3", "'1.2.3' is not a finite number"},
        {"2\u00B2", "unexpected '\u00B2'"},
        {" ", "it is empty"}};
      for (const auto &[text, cause] : cases)
        {
          const std::string message = message_of([&text = text] { value_of(text); });
          EXPECT_NE(message.find(cause), std::string::npos) << message;
        }
    }

    TEST(Derivative, IsTheSlopeOfEveryFunctionAndOperator)
    {
      std::vector<std::string> formulas = {"-u^2",
                                           "2^-u",
                                           "u^u",
                                           "u^2^x",
                                           "x/u/(1 + u)",
                                           "1 - u - -u*u",
                                           "x/-u*u",
                                           "pow(u, 1.5)",
                                           "atan2(u, x*u^2)",
                                           "mod(3*u, u + 0.1)",
                                           "min(u, x, u^2)",
                                           "max(u, 0.5, u^2)",
                                           "sum(u, u^2, x)",
                                           "avg(u, u^2)",
                                           "u < 0.5 && x > 0 ? u^3 : u > 0.7 ? 2*u : x",
                                           "if(u > 0.5, u^2, 1)",
                                           "acosh(1 + u)",
                                           "u*floor(9*u) + sign(u)*heaviside(u)",
                                           "c*u**2 + 1e-1*u",
                                           "x"};
      for (const char *name :
           {"sqrt", "abs",  "exp",  "ln",   "log",   "log2",  "log10", "sin",
            "cos",  "tan",  "cot",  "sec",  "csc",   "asin",  "acos",  "atan",
            "sinh", "cosh", "tanh", "sech", "asinh", "atanh", "erf",   "erfc"})
        formulas.push_back(name + std::string("(u*u)"));

      for (const std::string &text : formulas)
        for (const double u : {0.23, 0.61, 0.83})
          {
            const Expression            f(text, "ux", {{"c", 3}});
            const std::array<double, 3> x = {0.7, 0, 0};
            const double     slope = (f(x, 0, u + 1e-6) - f(x, 0, u - 1e-6)) / 2e-6;
            const Expression first = f.derivative('u');
            EXPECT_NEAR(first(x, 0, u), slope, 1e-7 * (1 + std::abs(slope))) << text;
            const double curvature =
              (first(x, 0, u + 1e-6) - first(x, 0, u - 1e-6)) / 2e-6;
            EXPECT_NEAR(
              first.derivative('u')(x, 0, u), curvature, 1e-7 * (1 + std::abs(curvature)))
              << text;
          }
    }

    TEST(Coefficients, AreFoundInPolynomialsOnly)
    {
      const Expression phi("-(u - x)^2*(2 + u)/4 + sin(t)*u^(2*2)", "uxt", {});
      const std::vector<Expression> coefficients = phi.coefficients('u');
      ASSERT_EQ(coefficients.size(), 5U);
      double sum = 0;
      for (unsigned int power = 0; power < 5; ++power)
        sum += coefficients[power]({0.3}, 2) * std::pow(1.7, power);
      EXPECT_NEAR(sum, phi({0.3}, 2, 1.7), 1e-13);
      for (const char *other : {"u^1.5", "1/u", "abs(u)", "u^x", "u > 0 ? u : 0", "u^40"})
        EXPECT_TRUE(Expression(other, "ux", {}).coefficients('u').empty()) << other;
    }

    /** A formula in u and x, as text and as the same operations in C++. */
    struct RandomFormula
    {
      /** How tightly its outermost operation binds. */
      enum Rank
      {
        choice,
        sum,
        product,
        sign,
        power,
        operand
      };

      /** Its text, with parentheses only if it binds less tightly than @p least. */
      std::string
      printed(const Rank least) const
      {
        return rank < least ? "(" + text + ")" : text;
      }

      Rank                                      rank;
      std::string                               text;
      std::function<double(double u, double x)> value;
    };

    /** It is finite for all u and x. With @p kinks it has some that no derivative exists
     * at. */
    RandomFormula
    random_formula(Dice &dice, const unsigned int depth, const bool kinks)
    {
      using F = RandomFormula;
      if (depth == 0)
        return dice.pick<F>(
          {{F::operand, "u", [](double u, double) { return u; }},
           {F::operand, "x", [](double, double x) { return x; }},
           {F::operand, "7.5e-1", [](double, double) { return 0.75; }}});

      const F a          = random_formula(dice, depth - 1, kinks),
              b          = random_formula(dice, dice.below(depth), kinks);
      const auto of_both = [&](const F::Rank      rank,
                               const std::string &text,
                               double (*const operation)(double, double)) {
        return F{rank, text, [operation, p = a.value, q = b.value](double u, double x) {
                   return operation(p(u, x), q(u, x));
                 }};
      };
      const std::string square  = b.printed(F::operand) + "^2";
      std::vector<F>    choices = {
           of_both(F::sum,
                a.printed(F::sum) + " + " + b.printed(F::product),
                [](double p, double q) { return p + q; }),
           of_both(F::sum,
                a.printed(F::sum) + " - " + b.printed(F::product),
                [](double p, double q) { return p - q; }),
           of_both(F::product,
                a.printed(F::product) + "*" + b.printed(F::sign),
                [](double p, double q) { return p * q; }),
           of_both(F::product,
                a.printed(F::product) + "/(1 + " + square + ")",
                [](double p, double q) { return p / (1 + q * q); }),
           of_both(F::sign, "-" + a.printed(F::power), [](double p, double) { return -p; }),
           of_both(F::power,
                "(2 + " + square + ")^-sin(" + a.text + ")^2",
                [](double p, double q) {
                  return std::pow(2 + q * q, -std::sin(p) * std::sin(p));
                }),
           of_both(
          F::operand,
          "log(exp(tanh(" + a.text + ")) + " + square + ")",
          [](double p, double q) { return std::log(std::exp(std::tanh(p)) + q * q); }),
           of_both(F::operand,
                "avg(" + a.text + ", sqrt(1 + " + square + "))",
                [](double p, double q) { return (p + std::sqrt(1 + q * q)) / 2; })};
      if (kinks)
        {
          choices.push_back(
            of_both(F::operand,
                    "max(" + a.text + ", abs(" + b.text + "))",
                    [](double p, double q) { return std::max(p, std::abs(q)); }));
          choices.push_back(of_both(F::choice,
                                    a.printed(F::sum) + " > 0 ? " + a.text + " : 0",
                                    [](double p, double) { return std::max(p, 0.); }));
        }
      return dice.pick(choices);
    }

    TEST(Formula, IsReadBackAsItWasPrinted)
    {
      Dice dice(4);
      for (int i = 0; i < 300; ++i)
        {
          const RandomFormula formula = random_formula(dice, 1 + i % 5, true);
          const Expression    parsed(formula.text, "ux", {});

          // The lengths lie on both sides of a pass, and end within a SIMD vector.
          std::vector<double> u(1 + dice.below(300)), values(u.size());
          std::generate(u.begin(), u.end(), [&] { return dice.real(); });
          const double   x     = dice.real();
          const Position place = {x, 0, 0};
          parsed.evaluator().at_points({u.size(), &place, 0, 0, u.data()},
                                       {values.data()});
          for (std::size_t q = 0; q < u.size(); ++q)
            {
              const double expected = formula.value(u[q], x),
                           allowed  = 1e-13 * (1 + std::abs(expected));
              ASSERT_NEAR(parsed({x}, 0, u[q]), expected, allowed) << formula.text;
              ASSERT_NEAR(values[q], expected, allowed) << formula.text;
            }
        }
    }

    TEST(Formula, HasTheDerivativesOfItsDifferences)
    {
      Dice dice(5);
      for (int i = 0; i < 300; ++i)
        {
          const RandomFormula formula = random_formula(dice, 1 + i % 5, false);
          const Expression    parsed(formula.text, "ux", {});
          const double        u = dice.real(), x = dice.real(), h = 1e-4;
          const auto          f = [&](const int du, const int dx) {
            return formula.value(u + du * h, x + dx * h);
          };
          for (const auto &[letters, expected] : std::map<std::string, double>{
                 {"u", (f(1, 0) - f(-1, 0)) / (2 * h)},
                 {"x", (f(0, 1) - f(0, -1)) / (2 * h)},
                 {"uu", (f(1, 0) - 2 * f(0, 0) + f(-1, 0)) / (h * h)},
                 {"xu", (f(1, 1) - f(1, -1) - f(-1, 1) + f(-1, -1)) / (4 * h * h)}})
            {
              Expression slope = parsed;
              for (const char letter : letters)
                slope = slope.derivative(letter);
              EXPECT_NEAR(slope({x}, 0, u), expected, 1e-5 * (1 + std::abs(expected)))
                << formula.text << " by " << letters;
            }
        }
    }

    TEST(Formula, FollowsTheTimeAndThePlacesOfABatch)
    {
      const Expression              phi("sin(t)*u*log(u) + x*y*t", "xytu", {});
      const FormulaEvaluator        both({phi.formula(), phi.derivative('u').formula()});
      const std::array<Position, 2> x = {{{{1, 2, 0}}, {{3, 4, 0}}}};
      const std::array<double, 2>   u = {{0.5, 2}};
      for (const double t : {0., 1., 2., 1.})
        {
          std::array<double, 2> values{}, slopes{};
          both.at_points({2, x.data(), 1, t, u.data()}, {values.data(), slopes.data()});
          for (std::size_t q = 0; q < 2; ++q)
            {
              EXPECT_NEAR(values[q],
                          std::sin(t) * u[q] * std::log(u[q]) + x[q][0] * x[q][1] * t,
                          1e-14);
              EXPECT_NEAR(slopes[q], std::sin(t) * (std::log(u[q]) + 1), 1e-14);
            }
        }
    }

    TEST(Formula, HasASharedPartOnce)
    {
      // Written out, the last of these has 2^60 terms.
      Definitions definitions = {{"h", Expression("sin(u)", "u", {}).formula()}};
      for (int i = 0; i < 60; ++i)
        definitions["h"] =
          parse_formula("(h + h)/2", {variables_of("u"), {}, definitions, {"u"}});
      const Expression last(definitions["h"]);
      EXPECT_EQ(last({}, 0, 0.3), std::sin(0.3));
      EXPECT_EQ(last.derivative('u').derivative('u')({}, 0, 0.3), -std::sin(0.3));

      // These are u, 1, 1 - u, its logarithm, and the product.
      EXPECT_EQ(Expression("(1 - u)*log(1 - u)", "u", {}).formula().nodes.size(), 5U);
    }

    TEST(Formula, CanBeAsLongAsItsLimit)
    {
      std::string sum = "u", tower = "u";
      for (int i = 1; i < 7900; ++i)
        {
          sum += "+u";
          tower += "^u";
        }
      EXPECT_EQ(Expression(sum, "u", {}).derivative('u')(), 7900);
      EXPECT_EQ(Expression(tower, "u", {})({}, 0, 1), 1);
    }
  } // namespace
} // namespace savdg::internal
