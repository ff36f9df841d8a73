#include <savdg/solver/matrix_free/iterative_backend.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * The method matrix-free. Without a penalty D is indefinite at the scale of the
     * cells, and no preconditioner is known that pays. The iterations depend on the step
     * and on the size of the cells, but not on their number.
     */
    class PlainBackend : public IterativeBackend
    {
    public:
      static std::unique_ptr<Backend>
      make(const BackendInput &input)
      {
        return std::make_unique<PlainBackend>(input, geometry_for(input), 1'000'000);
      }

      using IterativeBackend::IterativeBackend;

      void
      precondition(const OperatorPolynomial &, const Solve &one) override
      {
        one.solution = one.rhs;
      }

    private:
      Cocg::Map
      make_preconditioner(Complex) override
      {
        return {};
      }
    };

    const bool matrix_free_added =
      add_backend(Method::matrix_free,
                  {PlainBackend::unmet_need, PlainBackend::bytes, PlainBackend::make});
  } // namespace
} // namespace savdg::internal
