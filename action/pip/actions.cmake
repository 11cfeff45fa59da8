# The CMakeLists.txt with which jra_planner/ros/bootstrap/actions.py builds one package's actions.
cmake_minimum_required(VERSION 3.18)
project(${PACKAGE})

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
foreach(dependency ${DEPENDENCIES})
  find_package(${dependency} REQUIRED)
endforeach()

if(PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()

function(edit_templates generator old new)
  set(copy "${PROJECT_BINARY_DIR}/templates/${generator}")
  file(GLOB templates "${${generator}_TEMPLATE_DIR}/*.em")
  foreach(template ${templates})
    get_filename_component(name "${template}" NAME)
    file(READ "${template}" text)
    string(REPLACE "${old}" "${new}" text "${text}")
    file(WRITE "${copy}/${name}" "${text}")
  endforeach()
  set(${generator}_TEMPLATE_DIR "${copy}" PARENT_SCOPE)
endfunction()

set(library ${PROJECT_NAME})
if(PROJECT_NAME STREQUAL "jra_planner")
  # Generated code finds its libraries by the package's name, but those of msg/ and srv/ have that
  # name already. These get another, which changes nothing on the wire.
  set(library jra_planner_action)
  edit_templates(rosidl_typesupport_c [["@(package_name)",]] "\"${library}\",")
  edit_templates(rosidl_generator_py [[import_type_support('@(package_name)')]]
    [[__import__('jra_planner.action.jra_planner_s__rosidl_typesupport_c', fromlist=['_'])]])
endif()

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg action/*.action)
rosidl_generate_interfaces(${library} ${interfaces} DEPENDENCIES ${DEPENDENCIES})
if(PROJECT_NAME STREQUAL "jra_planner")
  install(TARGETS jra_planner_s__rosidl_typesupport_c DESTINATION python/jra_planner/action)
endif()
ament_package()
