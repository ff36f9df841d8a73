#include <savdg/kernels/operator_kernels.h>

#define HWY_TARGET_INCLUDE "kernels/operator_kernels.cc"
#include <savdg/kernels/simd/cell_work-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {

    template <int dim, int n, typename Number>
    HWY_NOINLINE void
    run_tasks(const std::vector<Schedule::Task> &tasks, const Product<Number> &product)
    {
      constexpr std::size_t    n_points = power_of(n, dim);
      CellWork<Number, dim, n> work(product.tables, as_vectors(product.traces));
      for (const Schedule::Task &task : tasks)
        {
          work.read(task, as_vectors(product.in));
          if (task.kind == Schedule::Task::Kind::traces)
            {
              work.write_traces();
              continue;
            }
          auto *result = work.integrate(product.shift);
          for (std::size_t q = 0; product.added != nullptr && q < n_points; ++q)
            result[q] += as_vectors(product.added)[task.batch * n_points + q];
          product.sink(task.batch, reinterpret_cast<const Pair<Number> *>(result));
        }
    }

    template <typename Number>
    void
    run_on_any_shape(const std::vector<Schedule::Task> &tasks,
                     const Product<Number>             &product)
    {
      with_fixed_shape(
        product.tables.dim, product.tables.degree, [&](const auto dim, const auto n) {
          run_tasks<dim, n>(tasks, product);
        });
    }

    struct Operators : OperatorKernels
    {
      void
      run(const std::vector<Schedule::Task> &tasks,
          const Product<double>             &product) const override
      {
        run_on_any_shape(tasks, product);
      }

      void
      run(const std::vector<Schedule::Task> &tasks,
          const Product<float>              &product) const override
      {
        run_on_any_shape(tasks, product);
      }
    };

  } // namespace

  const OperatorKernels &
  operators()
  {
    static constexpr Operators kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::OperatorKernels &
savdg::internal::operator_kernels(const InstructionSet set)
{
  return version_for<OperatorKernels>(set, SAVDG_VERSIONS_OF(operators));
}
#endif
