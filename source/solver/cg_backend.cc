#include <savdg/solver/assembled_backend.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * The paper's solver. CG on I + sigma L^2 in orthonormal coordinates is CG on
     * M + sigma A M^-1 A, preconditioned by M^-1. It takes O(sqrt(sigma)/h^2) iterations.
     */
    class CgBackend : public AssembledBackend
    {
    public:
      /** It applies the matrices as they are, so it takes any form and any equation. */
      static std::optional<std::string>
      unmet_need(const LinearProblem &)
      {
        return std::nullopt;
      }

      static std::unique_ptr<Backend>
      make(const BackendInput &input)
      {
        return std::make_unique<CgBackend>(input);
      }

      explicit CgBackend(const BackendInput &input)
        : AssembledBackend(input.space, input.problem.form)
        , iteration(input.iteration)
      {
      }

      void
      solve(const OperatorPolynomial &p, const std::vector<Solve> &solves) override
      {
        solve_without_preconditioner(p, solves, iteration);
      }

      void
      precondition(const OperatorPolynomial &, const Solve &one) override
      {
        one.solution = one.rhs;
      }

    private:
      IterationSettings iteration;
    };

    const bool cg_added = add_backend(
      Method::cg, {CgBackend::unmet_need, CgBackend::matrix_bytes, CgBackend::make});
  } // namespace
} // namespace savdg::internal
