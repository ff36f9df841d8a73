#include <savdg/plugin.h>

#include <Eigen/LU>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    class TypedPotential : public Potential
    {
    public:
      TypedPotential(Expression phi, Expression phi_prime)
        : phi(std::move(phi))
        , phi_prime(std::move(phi_prime))
      {
      }

      void
      values(const double *u, double *result, const std::size_t n) const override
      {
        std::transform(u, u + n, result, [&](const double v) { return phi({}, 0, v); });
      }

      void
      derivatives(const double *u, double *result, const std::size_t n) const override
      {
        std::transform(
          u, u + n, result, [&](const double v) { return phi_prime({}, 0, v); });
      }

    private:
      Expression phi;
      Expression phi_prime;
    };

    /**
     * The polynomial that @p phi is, if it is one, since that runs ten times faster than
     * the parser. An algebraic formula that matches it at every scale cannot differ
     * between.
     */
    std::shared_ptr<const Potential>
    as_polynomial(const Expression &phi)
    {
      using Vector                 = Eigen::Matrix<long double, Eigen::Dynamic, 1>;
      constexpr int highest_degree = 10;
      for (int n = 2; phi.is_algebraic() && n <= highest_degree + 1; ++n)
        {
          Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic> powers(n, n);
          Vector                                                     values(n);
          for (int i = 0; i < n; ++i)
            {
              const double u = 1.5 * std::cos(M_PI * i / (n - 1));
              values[i]      = phi({}, 0, u);
              for (int j = 0; j < n; ++j)
                powers(i, j) = std::pow(static_cast<long double>(u), j);
            }
          const Vector fit = powers.partialPivLu().solve(values);

          // What is only rounding must vanish, or u = 0 would not stay at rest.
          const Eigen::VectorXd coefficients =
            (fit.array().abs() < 1e-14 * values.cwiseAbs().maxCoeff())
              .select(0, fit)
              .cast<double>();
          auto candidate = polynomial({coefficients.begin(), coefficients.end()});
          const Eigen::VectorXd sizes = coefficients.cwiseAbs();
          const auto            bound = polynomial({sizes.begin(), sizes.end()});

          bool matches = true;
          for (int i = -200; i <= 200; ++i)
            if (const double u = std::sinh(0.06 * i);
                !(std::abs(candidate->value(u) - phi({}, 0, u)) <=
                  1e-12 * bound->value(std::max(0.5, std::abs(u)))))
              matches = false;
          if (matches)
            return candidate;
        }
      return nullptr;
    }

    class ExpressionModel : public ModelPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        const Section own = section.subsection("Expression");
        own.add("Kappa",
                kappa,
                "kappa in u_t = -kappa (Laplace + a/2)^2 u - Phi'(u).",
                std::numeric_limits<double>::min());
        own.add("A", a, "a in the same equation.");
        own.add("Potential", phi, "u", "Phi(u).");
        own.add("Potential derivative",
                phi_prime,
                "u",
                "Phi'(u). It is checked against Potential at the start.");
      }

      Model
      model() const override
      {
        if (!phi || !phi_prime)
          throw ParameterError(phi ? "Model/Expression/Potential derivative" :
                                     "Model/Expression/Potential",
                               "is empty, but the model 'expression' needs it");
        const auto potential = std::make_shared<TypedPotential>(*phi, *phi_prime);
        try
          {
            potential->check_derivative();
          }
        catch (const InputError &error)
          {
            throw ParameterError("Model/Expression/Potential derivative", error.what());
          }
        const auto fast = as_polynomial(*phi);
        return {kappa, a, fast ? fast : potential};
      }

    private:
      double                    kappa = 1;
      double                    a     = 2;
      std::optional<Expression> phi;
      std::optional<Expression> phi_prime;
    };

    const bool expression_added = add_plugin<ExpressionModel>("expression");
  } // namespace
} // namespace savdg::internal
