#include <savdg/base/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/output/vtu_writer.h>

#include <zlib.h>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    template <typename Number>
    std::string_view
    bytes_of(const Number *values, const std::size_t n)
    {
      return {reinterpret_cast<const char *>(values), n * sizeof(Number)};
    }

    /** VTK's encoding: a table of sizes, then one block in zlib's format. */
    std::string
    data_array(const std::string     &attributes,
               const std::string_view bytes,
               const int              compression)
    {
      uLongf      size = compressBound(bytes.size());
      std::string block(size, '\0');
      if (compress2(reinterpret_cast<Bytef *>(block.data()),
                    &size,
                    reinterpret_cast<const Bytef *>(bytes.data()),
                    bytes.size(),
                    compression) != Z_OK)
        throw std::bad_alloc();
      block.resize(size);
      const std::array<std::uint64_t, 4> table = {1, bytes.size(), bytes.size(), size};
      return "<DataArray " + attributes + " format=\"binary\">" +
             base64(bytes_of(table.data(), table.size())) + base64(block) +
             "</DataArray>\n";
    }

    template <typename Number>
    std::string
    mesh_array(const std::string &attributes, const std::vector<Number> &values)
    {
      return data_array(attributes, bytes_of(values.data(), values.size()), Z_BEST_SPEED);
    }

    /** The digits of a solution hardly compress, so they are only wrapped. */
    std::string
    value_array(const std::string &name, const Eigen::MatrixXf &values)
    {
      return data_array(R"(type="Float32" Name=")" + escaped_markup(name) + '"',
                        bytes_of(values.data(), values.size()),
                        Z_NO_COMPRESSION);
    }

    /**
     * The tensor index of each node of a Lagrange cell, in the order of VTK's files
     * before version 2.1, which old and new readers both understand: vertices, edges,
     * faces, interior. In each direction a piece lies at 0, at 1, or (*) in between.
     */
    std::vector<unsigned int>
    lagrange_nodes(const Element &element)
    {
      const std::array<const char *, 3> pieces = {
        "000 100 *00",
        "000 100 110 010 *00 1*0 *10 0*0 **0",
        "000 100 110 010 001 101 111 011 *00 1*0 *10 0*0 *01 1*1 *11 0*1 00* 10* 01* 11* "
        "0** 1** *0* *1* **0 **1 ***"};
      std::vector<unsigned int> nodes;
      for (const std::string &piece : split(pieces[element.dim - 1], ' '))
        for (const Mode &node : Element{element.dim, Family::dgq, element.degree}.modes())
          if (std::equal(node.begin(),
                         node.end(),
                         piece.begin(),
                         [&](const unsigned int i, const char place) {
                           return place ==
                                  (i == 0 ? '0' : (i == element.degree ? '1' : '*'));
                         }))
            nodes.push_back(element.tensor_index(node));
      return nodes;
    }
  } // namespace

  VtuWriter::VtuWriter(const Space &space)
    : space(space)
  {
    const Rule                      rule  = Rule::equidistant(space.element.degree + 1);
    const std::vector<unsigned int> nodes = lagrange_nodes(space.element);
    node_values = space.element.values_at(rule)(nodes, Eigen::indexing::all);

    std::vector<float>        points;
    std::vector<std::int32_t> ends;
    space.for_each_cell(rule, [&](const CellPoints &cell) {
      for (const unsigned int node : nodes)
        points.insert(
          points.end(), cell.positions[node].begin(), cell.positions[node].end());
      ends.push_back(static_cast<std::int32_t>(points.size() / 3));
    });
    std::vector<std::int32_t> connectivity(points.size() / 3);
    std::iota(connectivity.begin(), connectivity.end(), 0);
    const std::vector<std::uint8_t> types(ends.size(), 66 + 2 * space.element.dim);

    geometry = "<Piece NumberOfPoints=\"" + std::to_string(connectivity.size()) +
               "\" NumberOfCells=\"" + std::to_string(ends.size()) + "\">\n<Points>\n" +
               mesh_array(R"(type="Float32" NumberOfComponents="3")", points) +
               "</Points>\n<Cells>\n" +
               mesh_array(R"(type="Int32" Name="connectivity")", connectivity) +
               mesh_array(R"(type="Int32" Name="offsets")", ends) +
               mesh_array(R"(type="UInt8" Name="types")", types) + "</Cells>\n";
  }

  void
  VtuWriter::write(const Path &path, const Scene &scene) const
  {
    std::string head;
    if (this_rank(space.comm) == 0)
      head = R"(<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<FieldData><DataArray type="Float64" Name="TIME" NumberOfTuples="1" format="ascii">)" +
             exact_text(scene.time) + "</DataArray></FieldData>\n";

    std::vector<std::string> data = {"<PointData Scalars=\"u\">\n"};
    for (const auto &[name, values] : scene.fields)
      data.push_back(value_array(
        name, node_values.cast<float>() * space.by_cell(values).cast<float>()));
    data.emplace_back("</PointData>\n<CellData>\n");
    for (const auto &[name, values] : scene.cell_data)
      data.push_back(value_array(name, values.cast<float>()));
    data.emplace_back("</CellData>\n</Piece>\n");

    std::vector<std::string_view> pieces = {head};
    if (space.n_owned_cells > 0)
      {
        pieces.emplace_back(geometry);
        pieces.insert(pieces.end(), data.begin(), data.end());
      }
    if (this_rank(space.comm) + 1 == n_ranks(space.comm))
      pieces.emplace_back("</UnstructuredGrid>\n</VTKFile>\n");
    write_shared_file(path, pieces, Durability::cached, space.comm);
  }
} // namespace savdg::internal
