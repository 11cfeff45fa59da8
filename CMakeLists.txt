cmake_minimum_required(VERSION 3.18)
project(jra_planner)

option(INTERFACES_ONLY "Build only the messages and services, for a pip install" OFF)
option(PYTHON_ONLY "Build no type support for C++" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(sensor_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_package(trajectory_msgs REQUIRED)

if(PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  action/*.action msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES geometry_msgs sensor_msgs std_msgs trajectory_msgs)

if(NOT INTERFACES_ONLY)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
  install(DIRECTORY action/pip DESTINATION share/${PROJECT_NAME}/action)
  install(PROGRAMS scripts/executor_node scripts/planner_node scripts/jra-planner
    DESTINATION lib/${PROJECT_NAME})
  install(PROGRAMS scripts/jra-planner DESTINATION bin)

  if(BUILD_TESTING)
    find_package(ament_cmake_test REQUIRED)
    set(results "${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xunit.xml")
    # package.xml cannot ask for Hypothesis: rosdep has no rule for it on RHEL.
    execute_process(COMMAND "${Python3_EXECUTABLE}" -c "import hypothesis"
      RESULT_VARIABLE lacks_hypothesis ERROR_QUIET)
    if(lacks_hypothesis)
      message(STATUS "To run the tests, install python3-hypothesis and use --cmake-force-configure")
      set(skip SKIP_TEST)
    endif()
    ament_add_test(pytest ${skip}
      COMMAND "${Python3_EXECUTABLE}" -m pytest "${PROJECT_SOURCE_DIR}/test"
        -p no:cacheprovider "--junit-xml=${results}"
      RESULT_FILE "${results}"
      TIMEOUT 1800
      WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

if(NOT INTERFACES_ONLY)
  # The generated interfaces already are the Python package `jra_planner`, so
  # ament_python_install_package would clash with them. Our modules go in beside them.
  # They go last: from ament_cmake 2.8.7, ament_package() installs the generated, empty __init__.py.
  ament_get_python_install_dir(python_dir)
  set(package_dir "${python_dir}/${PROJECT_NAME}")
  if(NOT AMENT_CMAKE_SYMLINK_INSTALL)
    # CMake would keep the generated, empty file if its time stamp is close to that of ours.
    set(init "${package_dir}/__init__.py")
    install(CODE "file(REMOVE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${init}\")")
  endif()
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${package_dir}" PATTERN __pycache__ EXCLUDE)
endif()
