#include <savdg/solver/backend.h>

namespace savdg::internal
{
  Field
  Backend::apply(const OperatorPolynomial &p, const Field &u)
  {
    // Horner's scheme.
    Field sum = p.coefficient(p.degree()) * u, product;
    for (unsigned int power = p.degree(); power-- > 0;)
      {
        apply_laplacian(sum, p.center(), product);
        sum = product + p.coefficient(power) * u;
      }
    return sum;
  }

  Field
  Backend::projection_of(const DofValues &moments)
  {
    Field projection;
    project(map->from_dofs(moments), projection);
    return projection;
  }

  DofValues
  Backend::coefficients_of(const Field &u)
  {
    CellField coefficients;
    expand(u, coefficients);
    return map->to_dofs(coefficients);
  }
} // namespace savdg::internal
