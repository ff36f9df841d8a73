#include <savdg/base/registry.h>
#include <savdg/model/model.h>

#include <Eigen/LU>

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
          auto polynomial = std::make_shared<const PolynomialPotential>(
            std::vector<double>(coefficients.begin(), coefficients.end()));
          const Eigen::VectorXd     sizes = coefficients.cwiseAbs();
          const PolynomialPotential bound({sizes.begin(), sizes.end()});

          bool matches = true;
          for (int i = -200; i <= 200; ++i)
            if (const double u = std::sinh(0.06 * i);
                !(std::abs(polynomial->value(u) - phi({}, 0, u)) <=
                  1e-12 * bound.value(std::max(0.5, std::abs(u)))))
              matches = false;
          if (matches)
            return polynomial;
        }
      return nullptr;
    }

    /** Compares Phi' with differences of Phi wherever Phi is finite and smooth. */
    void
    check_derivative(const Potential &potential)
    {
      bool is_finite_somewhere = false;
      for (int i = 0; i < 400; ++i)
        {
          // From zero outwards on both sides, and off the round numbers where kinks lie.
          const double u     = (i % 2 == 0 ? 1 : -1) * std::sinh(0.0137 * (i + 1));
          const double h     = 1e-5 * (1 + std::abs(u));
          const auto   slope = [&](const double step) {
            return (potential.value(u + step) - potential.value(u - step)) / (2 * step);
          };
          const double doubt = std::abs(slope(h) - slope(2 * h));
          if (!std::isfinite(doubt))
            continue;
          is_finite_somewhere = true;

          const double allowed = 10 * doubt + 1e-6 * std::abs(slope(h)) +
                                 1e-9 * (1 + std::abs(potential.value(u)));
          if (!(std::abs(potential.derivative(u) - slope(h)) <= allowed))
            throw ParameterError("Model/Expression/Potential derivative",
                                 "does not match Potential: at u = " + rounded_text(u) +
                                   " it is " + rounded_text(potential.derivative(u), 7) +
                                   ", but the slope of Potential is " +
                                   rounded_text(slope(h), 7));
        }
      if (!is_finite_somewhere)
        throw ParameterError("Model/Expression/Potential",
                             "is not finite for any u from -100 to 100");
    }

    class ExpressionModel : public ModelKind
    {
    public:
      void
      declare(const Section &section) override
      {
        const Section own = section.subsection("Expression");
        own.add("Kappa",
                kappa,
                "1",
                as::positive,
                "kappa in u_t = -kappa (Laplace + a/2)^2 u - Phi'(u).");
        own.add("A", a, "2", as::real, "a in the same equation.");
        own.add("Potential", phi, "", as::empty_or(as::function_of("u")), "Phi(u).");
        own.add("Potential derivative",
                phi_prime,
                "",
                as::empty_or(as::function_of("u")),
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
        check_derivative(*potential);
        const auto polynomial = as_polynomial(*phi);
        return {kappa, a, polynomial ? polynomial : potential};
      }

    private:
      double                    kappa = 1;
      double                    a     = 2;
      std::optional<Expression> phi;
      std::optional<Expression> phi_prime;
    };

    const bool expression_added = Registry<ModelKind>::add<ExpressionModel>("expression");
  } // namespace
} // namespace savdg::internal
