#include <savdg/space/line_blocks.h>
#include <savdg/space/workers.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/grid/grid_generator.h>

namespace savdg::internal
{
  LineBlocks
  assemble_line_blocks(const unsigned int degree,
                       const double       spacing,
                       const double       penalty)
  {
    dealii::Triangulation<1> line;
    dealii::GridGenerator::subdivided_hyper_cube(line, 3, 0, 3 * spacing);
    dealii::DoFHandler<1> dof_handler(line);
    dof_handler.distribute_dofs(dealii::FE_DGQLegendre<1>(degree));

    const Eigen::Index                n = degree + 1;
    Eigen::MatrixXd                   a = Eigen::MatrixXd::Zero(3 * n, 3 * n);
    const dealii::MappingCartesian<1> mapping;
    Workers<1, 1>(mapping, dof_handler)
      .assemble({0, penalty}, [&](const LocalForms &local) {
        for (const LocalMatrix &block : local.form)
          a(block.dofs, block.dofs) += block.entries;
      });

    // M is the identity times the spacing.
    return {a.block(n, n, n, n) / spacing, a.block(n, 2 * n, n, n) / spacing};
  }
} // namespace savdg::internal
