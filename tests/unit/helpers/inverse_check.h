#pragma once

#include "fixtures.h"

namespace savdg::internal
{
  /** I + sigma L^2 */
  inline OperatorPolynomial
  paper_operator(const double a, const double sigma)
  {
    return l_of(a) * l_of(a) * sigma + 1;
  }

  /**
   * Checks p(D) x = f, with D from the Trilinos matrices and x from each of the
   * @p methods. Returns the most iterations of the last.
   */
  inline unsigned int
  expect_inverse_on(const Space               &space,
                    const Form                &form,
                    const std::vector<Method> &methods,
                    const OperatorPolynomial  &p)
  {
    const auto backend = [&](const Method method) {
      return backend_of(space, method, form);
    };
    const auto   assembled    = backend(Method::cg);
    const auto   moments      = random_values<DofMoments>(space, 7);
    unsigned int n_iterations = 0;
    for (const Method method : methods)
      {
        SCOPED_TRACE(name_of(method));
        const auto tested = backend(method);
        Field      solution;
        tested->invert(p)->solve({{tested->projection_of(moments), solution}});
        const Field u =
          assembled->projection_of(moments_of(space, tested->coefficients_of(solution)));

        // An iteration leaves a residual in each complex system, which the conjugate
        // factor magnifies.
        if (tested->iterates)
          {
            const auto exact = backend(Method::direct);
            Field      expected;
            exact->invert(p)->solve({{exact->projection_of(moments), expected}});
            EXPECT_LT(relative_distance(tested->coefficients_of(solution),
                                        exact->coefficients_of(expected)),
                      1e-9);
          }
        else
          {
            EXPECT_LT(relative_distance(assembled->apply(p, u),
                                        assembled->projection_of(moments)),
                      1e-9);
          }

        const OperatorPolynomial l = l_of(2 * p.center());
        EXPECT_LT(relative_distance(tested->coefficients_of(tested->apply(l, solution)),
                                    assembled->coefficients_of(assembled->apply(l, u))),
                  1e-10);
        EXPECT_NEAR(inner(solution, solution) / inner(u, u), 1, 1e-12);
        n_iterations = tested->effort.most_iterations;
      }
    return n_iterations;
  }
} // namespace savdg::internal
